"""EDF+ annotations, alone or in the file that holds the signals."""

import tempfile
import warnings
from datetime import date
from itertools import accumulate
from pathlib import Path

import edfio
import numpy as np

from analysis.errors import InputError
from analysis.formats.hypnograms import vocabulary
from analysis.formats.hypnograms.scoring import MAX_EDF_BYTES, MAX_ROWS, ONLY_COLUMN, Mark, Scoring

MAGIC = b"0       "
HEADER_BYTES = 256
MAX_ANNOTATION_BYTES = 64 * 2**20
MAX_RECORDS = 1_000_000
SHORTEST_STAGE_S = 10
# What anonymisers put in place of the date.
BLANKED_DATE = date(1985, 1, 1)
LATIN_1_TO_ASCII = bytes(range(128)) + b"".join(
    (vocabulary.fold(chr(code)).encode("ascii", "ignore") or b" ")[:1] for code in range(128, 256)
)


def is_edf(head: bytes) -> bool:
    return head.startswith(MAGIC) and head[184:192].strip().isdigit()


def read_edf(path: Path) -> Scoring:
    if path.stat().st_size > MAX_EDF_BYTES:
        raise InputError(f"The EDF file is larger than {MAX_EDF_BYTES // 2**30} GiB.")
    try:
        _check_size(path)
        try:
            return _read(path)
        except UnicodeDecodeError:
            return _read_without_accents(path)
    except InputError:
        raise
    # The last is the library's own slip, when records last 0 s and yet hold a signal.
    except (ValueError, ArithmeticError, LookupError, UnboundLocalError):
        # The library's message may quote the header, which holds the patient's name.
        raise InputError(
            "The EDF file is damaged: its header or annotations are invalid."
        ) from None


def _check_size(path: Path) -> None:
    """The library reads a file that was cut short as a shorter night, and trusts its header."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
        records, count = int(header[236:244]), int(header[252:256])
        signals = file.read(HEADER_BYTES * max(count, 0))
    sizes = [
        2 * int(signals[216 * count + 8 * at : 216 * count + 8 * at + 8]) for at in range(count)
    ]
    data_bytes = path.stat().st_size - HEADER_BYTES * (count + 1)
    if records * sum(sizes) > data_bytes or min(sizes) < 0:
        raise InputError("The EDF file is cut short: it holds less than its header says.")
    annotations = [at for at in range(count) if signals.startswith(b"EDF Annotations", 16 * at)]
    if not annotations:
        raise InputError("The EDF file has no annotations. Export the scoring as EDF+.")
    records = data_bytes // sum(sizes)
    if records * sum(sizes[at] for at in annotations) > MAX_ANNOTATION_BYTES:
        raise InputError(f"The annotations exceed {MAX_ANNOTATION_BYTES // 2**20} MiB.")
    data = np.memmap(path, np.uint8, "r", HEADER_BYTES * (count + 1), (records, sum(sizes)))
    edges = [0, *accumulate(sizes)]
    # An annotation has two of this separator, and so has each record's own time stamp.
    separators = sum(int((data[:, edges[at] : edges[at + 1]] == 0x14).sum()) for at in annotations)
    if records > MAX_RECORDS or separators // 2 - records > MAX_ROWS:
        raise InputError(f"The file has over {MAX_ROWS:,} annotations or {MAX_RECORDS:,} records.")


def _read_without_accents(path: Path) -> Scoring:
    """EDF+ demands UTF-8, but many systems write technicians' notes in Latin-1."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "plain.edf"
        with path.open("rb") as source, plain.open("wb") as target:
            while chunk := source.read(2**20):
                target.write(chunk.translate(LATIN_1_TO_ASCII))
        return _read(plain)


def _read(path: Path) -> Scoring:
    scoring = Scoring("edf")
    with warnings.catch_warnings(action="ignore"):
        edf = edfio.read_edf(path, header_encoding="latin-1")
        annotations = edf.annotations
        try:
            scoring.start_time = edf.starttime
            scoring.start_dates = [edf.startdate] if edf.startdate != BLANKED_DATE else []
        except ValueError:
            scoring.notes.append("The file does not give its date.")
    marks, notes_like_stages = [], []
    for onset_s, duration_s, text in annotations:
        scoring.take_lights(text, onset_s)
        lasts = (duration_s or 0) >= SHORTEST_STAGE_S
        label = vocabulary.event_stage(text) or (vocabulary.integer_code(text) if lasts else None)
        if label and (lasts or vocabulary.says_stage(text)):
            marks.append(Mark(onset_s, duration_s, label))
        elif label:
            notes_like_stages.append(Mark(onset_s, duration_s, label))
    # Beside a real scoring, "awake" with no duration is a technician's remark.
    scoring.columns[ONLY_COLUMN] = max(marks, notes_like_stages, key=len)
    return scoring
