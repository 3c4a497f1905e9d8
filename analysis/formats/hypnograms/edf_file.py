"""The header and annotations of an EDF+ file (Kemp and Olivan 2003), in one pass.

edfio is not used here: its search for annotations takes cubic time on a run of digits, and
passes over those that it cannot read without a word.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.errors import InputError
from analysis.formats.hypnograms.scoring import MAX_ROWS

MAGIC = b"0       "
HEADER_BYTES = 256
MAX_ANNOTATION_BYTES = 64 * 2**20
MAX_RECORDS = 1_000_000
# Longer notes are no stage, and are cut so that they cost no more than a short one.
MAX_TEXT_BYTES = 500
# What anonymisers put in place of the date.
BLANKED_DATE = date(1985, 1, 1)
MONTHS = b"JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
THREE_NUMBERS = re.compile(rb" ?(\d\d?)\D ?(\d\d?)\D ?(\d\d?) *")
FULL_DATE = re.compile(rb"STARTDATE +(\d\d?)-([A-Z]{3})-(\d{4}) ")
ENTRY = re.compile(rb"[^\0\s][^\0]*+")
TIMING = re.compile(rb"([+-]\d{1,10}+(?:\.\d{0,99}+)?)(?:\x15(\d{1,10}+(?:\.\d{0,99}+)?)?)?\x14")


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float | None
    text: str


@dataclass
class Annotations:
    readable: list[Annotation] = field(default_factory=list)
    unreadable: int = 0
    # From the header's whole second to the first record. Onsets count from the header's.
    first_record_s: float = 0


def is_edf(head: bytes) -> bool:
    return head.startswith(MAGIC) and head[184:192].strip().isdigit()


def start_of(path: Path) -> tuple[date | None, time | None]:
    """Either is None if the header hides it or holds nonsense."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    day = clock = None
    with suppress(ValueError):
        clock = time(*_three_numbers(header[176:184]))
    with suppress(ValueError):
        day = _date(header[88:168].upper(), header[168:176])
    return (None if day == BLANKED_DATE else day), clock


def _three_numbers(text: bytes) -> tuple[int, int, int]:
    if not (found := THREE_NUMBERS.fullmatch(text)):
        raise ValueError
    return int(found[1]), int(found[2]), int(found[3])


def _date(recording: bytes, short: bytes) -> date | None:
    if recording.split()[:2] == [b"STARTDATE", b"X"]:
        return None
    if found := FULL_DATE.match(recording):
        with suppress(ValueError):
            return date(int(found[3]), MONTHS.index(found[2]) // 3 + 1, int(found[1]))
    day, month, year = _three_numbers(short)
    return date(year + (1900 if year >= 85 else 2000), month, day)


def annotations_of(path: Path) -> Annotations:
    """In order of time, without the records' own time stamps."""
    raw, records = _annotation_bytes(path)
    too_many = InputError(f"The file has over {MAX_ROWS:,} annotations or {MAX_RECORDS:,} records.")
    # Each text ends with this separator, and so does each timing.
    if records > MAX_RECORDS or raw.count(b"\x14") // 2 - records > MAX_ROWS:
        raise too_many
    found = Annotations()
    for number, entry in enumerate(ENTRY.finditer(raw)):
        timing = TIMING.match(raw, entry.start())
        *texts, rest = raw[timing.end() : entry.end()].split(b"\x14") if timing else [b""]
        if found.unreadable + len(found.readable) + len(texts) - texts.count(b"") > MAX_ROWS:
            raise too_many
        if not timing or not texts or rest.strip():
            found.unreadable += 1
        elif any(texts):
            found.readable += _timed(timing, texts)
        if number == 0 and timing and texts[:1] == [b""]:
            found.first_record_s = float(timing[1])
    found.readable.sort(key=lambda each: (each.onset_s, each.duration_s or 0, each.text))
    return found


def _timed(timing: re.Match[bytes], texts: list[bytes]) -> Iterator[Annotation]:
    after_time_stamp = False
    for text in texts:
        # Some systems leave out the zero between two entries. Elsewhere "+5" may be a note.
        if (after_time_stamp or b"\x15" in text) and (later := TIMING.match(text + b"\x14")):
            timing = later
        elif text:
            duration_s = float(timing[2]) if timing[2] else None
            yield Annotation(float(timing[1]), duration_s, _decoded(text))
        after_time_stamp = not text


def _decoded(text: bytes) -> str:
    """EDF+ demands UTF-8, but many systems write technicians' notes in Latin-1."""
    text = text[:MAX_TEXT_BYTES]
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _annotation_bytes(path: Path) -> tuple[bytes, int]:
    """Those of every record, each closed by a zero, and the number of records."""
    try:
        with path.open("rb") as file:
            header = file.read(HEADER_BYTES)
            promised, count = int(header[236:244]), int(header[252:256])
            signals = file.read(HEADER_BYTES * max(count, 0))
        sizes = [2 * int(signals[at : at + 8]) for at in range(216 * count, 224 * count, 8)]
        if min(sizes) < 0 or not sum(sizes):
            raise ValueError
    except ValueError:
        raise InputError("The EDF file is damaged: its header is invalid.") from None
    records = (path.stat().st_size - HEADER_BYTES * (count + 1)) // sum(sizes)
    if records < max(promised, 1):
        raise InputError("The EDF file is cut short: it holds less than its header says.")
    edges = [0, *accumulate(sizes)]
    spans = [
        slice(edges[at], edges[at + 1])
        for at in range(count)
        if sizes[at] and signals.startswith(b"EDF Annotations", 16 * at)
    ]
    if not spans:
        raise InputError("The EDF file has no annotations. Export the scoring as EDF+.")
    if records * sum(span.stop - span.start for span in spans) > MAX_ANNOTATION_BYTES:
        raise InputError(f"The annotations exceed {MAX_ANNOTATION_BYTES // 2**20} MiB.")
    data = np.memmap(path, np.uint8, "r", HEADER_BYTES * (count + 1), (records, sum(sizes)))
    zeros = np.zeros((records, 1), np.uint8)
    return np.hstack([part for span in spans for part in (data[:, span], zeros)]).tobytes(), records
