"""BIDS events.tsv, with the events.json sidecar that explains its codes."""

import json
import re
from collections.abc import Sequence
from typing import Any

from analysis.errors import InputError
from analysis.formats.hypnograms import vocabulary
from analysis.formats.hypnograms.events import cell
from analysis.formats.hypnograms.scoring import (
    Mark,
    Scoring,
    check_stage_count,
    required_seconds,
    seconds,
)
from analysis.formats.tables import Row
from analysis.formats.text import decode_text
from analysis.sleep.stages import STAGES

MAX_SIDECAR_BYTES = 2**20
HEADER_ROWS = 30
ONSET = re.compile(r"onset(s|sec|seconds)?|epochstarttimesec")
STAGE_HEADING = re.compile(r"stag|scor|hypno|sleep")
NOT_STAGES = re.compile(r"onset|duration|sample|offset|proba|confidence|^epoch(number|index)?$")


def read_bids(rows: Sequence[Row], sidecar: bytes | None) -> Scoring | None:
    """None if the rows are not such a table."""
    for index, row in enumerate(rows[:HEADER_ROWS]):
        if any(ONSET.fullmatch(vocabulary.fold(text)) for text in row.cells):
            body = [later for later in rows[index + 1 :] if later.cells != row.cells]
            return _read(row, body, _levels(sidecar))
    return None


def _read(header: Row, body: Sequence[Row], levels: dict[str, dict[str, str]]) -> Scoring:
    headings = [vocabulary.fold(text) for text in header.cells]
    onset_at = next(at for at, name in enumerate(headings) if ONSET.fullmatch(name))
    duration_at = next((at for at, name in enumerate(headings) if "duration" in name), None)
    scoring = Scoring("bids")
    certain, possible, count = {}, {}, 0
    for at, heading in enumerate(headings):
        if at == onset_at or not heading or NOT_STAGES.search(heading):
            continue
        meanings = levels.get(heading, {})
        only_stages = bool(STAGE_HEADING.search(heading))
        labels = {text: _label(text, meanings, only_stages) for text in {cell(r, at) for r in body}}
        named = any(label in STAGES for label in labels.values())
        if not (named or only_stages or heading in ("value", "trialtype")):
            continue
        marks = []
        for row in body:
            text = cell(row, at)
            label = labels[text] if named or only_stages else vocabulary.integer_code(text)
            if label is None and only_stages and not vocabulary.lights(text):
                label = _unknown(row, text, named=named)
            if label is None and not vocabulary.lights(text):
                continue
            if vocabulary.is_blank(text) and vocabulary.is_blank(cell(row, onset_at)):
                continue
            start_s = required_seconds(cell(row, onset_at), where=f"The onset on line {row.line}")
            duration_s = seconds(cell(row, duration_at), where=f"The duration on line {row.line}")
            scoring.take_lights(text, start_s)
            if label is not None:
                marks.append(Mark(start_s, duration_s, label))
        # Some columns only repeat another, and are dropped below.
        count += len(marks)
        check_stage_count(count // 3)
        name = cell(header, at)[:40]
        if named:
            certain[name] = marks
        elif any(vocabulary.integer_code(mark.label) for mark in marks):
            possible[name] = marks
    scoring.columns = _distinct(certain, possible)
    return scoring


def _unknown(row: Row, text: str, *, named: bool) -> str | None:
    """Such as "2 (uncertain)": a code of its own, for the user to place."""
    if len(text) <= 16 and (named or text[:1].isdigit()):
        return text
    if named:
        raise InputError(f"Line {row.line} has no valid sleep stage.")
    return None


def _label(text: str, meanings: dict[str, str], only_stages: bool) -> str | None:
    meaning = meanings.get(vocabulary.integer_code(text) or text)
    if meaning and (stage := _described_stage(meaning, only_stages)):
        return stage
    if only_stages:
        return vocabulary.stage_or_code(text)
    return vocabulary.event_stage(text)


def _described_stage(meaning: str, only_stages: bool) -> str | None:
    """A sidecar may say "N3", "N3 (deep sleep)" or "Deep sleep (N3)"."""
    if stage := vocabulary.named_stage(meaning, among_events=not only_stages):
        return stage
    parts = re.split(r"[(),:;]| - ", meaning)
    named = {vocabulary.named_stage(part, among_events=not only_stages) for part in parts} - {None}
    # "NREM (N2)" is N2, but "Light sleep (N1, N2)" is for the user to place.
    stages = named.intersection(STAGES) or named
    return stages.pop() if len(stages) == 1 else None


def _distinct(
    certain: dict[str, list[Mark]], possible: dict[str, list[Mark]]
) -> dict[str, list[Mark]]:
    """Drop the columns that only repeat another, as the same names or as their numbers."""
    columns: dict[str, list[Mark]] = {}
    for name, marks in certain.items():
        if marks not in columns.values():
            columns[name] = marks
    for name, marks in possible.items():
        generic = not STAGE_HEADING.search(vocabulary.fold(name))
        repeats = any(_same_scoring(marks, kept) for kept in certain.values())
        if not (repeats or (generic and columns) or marks in columns.values()):
            columns[name] = marks
    return columns


def _same_scoring(numbered: Sequence[Mark], named: Sequence[Mark]) -> bool:
    pairs = {(first.label, second.label) for first, second in zip(numbered, named, strict=False)}
    return len(numbered) == len(named) and len(pairs) == len({code for code, _ in pairs})


def _levels(sidecar: bytes | None) -> dict[str, dict[str, str]]:
    if sidecar is None:
        return {}
    if len(sidecar) > MAX_SIDECAR_BYTES:
        raise InputError("The sidecar is larger than 1 MiB.")
    try:
        columns = json.loads(decode_text(sidecar))
    except (ValueError, RecursionError):
        raise InputError("The sidecar is not valid JSON.") from None
    if not isinstance(columns, dict):
        raise InputError("The sidecar does not describe any columns.")
    return {
        vocabulary.fold(name): dict(_level(*level) for level in column["Levels"].items())
        for name, column in columns.items()
        if isinstance(column, dict) and isinstance(column.get("Levels"), dict)
    }


def _level(code: str, meaning: Any) -> tuple[str, str]:
    text = str(meaning.get("Description", "") if isinstance(meaning, dict) else meaning)
    # Some sidecars give the table the other way round: {"Wake": 0}.
    if (number := vocabulary.integer_code(text)) and not vocabulary.integer_code(code):
        return number, code
    return vocabulary.integer_code(code) or code, text
