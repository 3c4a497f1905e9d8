"""One stage a line, with or without the epoch's number before it."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from analysis.errors import InputError
from analysis.formats.hypnograms import vocabulary
from analysis.formats.hypnograms.scoring import ONLY_COLUMN, Mark, Scoring
from analysis.sleep.stages import OTHER

HEADER_LINES = 30
SEPARATOR = re.compile(r"[;,\t|]")
LEGEND_ENTRY = re.compile(r"(-?\d{1,2}) ?[:=] ?([A-Za-z]\w*(?: (?:[A-Za-z]\w*|\d\b(?! ?[:=])))*)")
REVERSED_ENTRY = re.compile(r"([A-Za-z]\w*) ?[:=] ?(-?\d{1,2})\b")
EPOCH_LENGTH = re.compile(
    r"per (\d{1,3} ?)?s(?:ec(?:ond)?s?)?\b|epoch[ a-z]{0,12}[:= ] ?(\d{1,3}) ?s", re.IGNORECASE
)


class Entry(NamedTuple):
    line: int
    epoch: int | None
    label: str


def read_lines(lines: Sequence[str]) -> Scoring:
    scoring = Scoring("lines", counts_epochs=True)
    entries: list[Entry] = []
    comments: list[str] = []
    for number, line in enumerate(lines, 1):
        cells = _cells(line)
        if not cells:
            continue
        entry = None if cells[0].startswith(("#", "%")) else _entry(cells)
        if entry is None:
            if entries and not cells[0].startswith(("#", "%")):
                raise InputError(f"Line {number} is not a sleep stage.")
            if not entries and len(comments) == HEADER_LINES:
                break
            comments.append(line[:500])
            continue
        entries.append(Entry(number, *entry))
    if not entries:
        return scoring
    if any(entry.epoch is not None for entry in entries):
        marks = _numbered(entries)
    else:
        marks = [Mark(index, None, entry.label) for index, entry in enumerate(entries)]
        scoring.notes += _empty_lines(entries, lines)
    legend = _legend(comments)
    first = _first_epoch(marks)
    scoring.columns[ONLY_COLUMN] = [
        Mark(mark.start_s - first, None, legend.get(mark.label, mark.label)) for mark in marks
    ]
    if match := EPOCH_LENGTH.search(" ".join(comments)):
        scoring.epoch_s = float(match[1] or match[2] or 1)
    return scoring


def _numbered(entries: Sequence[Entry]) -> list[Mark]:
    """A number on its own is an epoch whose stage was left empty, not a stage's code."""
    taken = {entry.epoch for entry in entries}
    marks = []
    for line, epoch, label in entries:
        if epoch is not None:
            marks.append(Mark(epoch, None, label))
        elif label.isdigit() and int(label) not in taken:
            marks.append(Mark(int(label), None, OTHER))
        else:
            raise InputError(f"Line {line} lacks the epoch's number or its stage.")
    return marks


def _empty_lines(entries: Sequence[Entry], lines: Sequence[str]) -> list[str]:
    """A spreadsheet saves an unscored epoch as an empty line; without it, later ones come early."""
    empty = [
        before.line + 1
        for before, after in pairwise(entries)
        if after.line > before.line + 1 and not _cells(lines[before.line])
    ]
    double_spaced = len(empty) == len(entries) - 1
    if not empty or double_spaced:
        return []
    return [
        f"Empty lines between the stages, from line {empty[0]}, were not counted as epochs. "
        "If they are unscored epochs, put ? on each and import the file again."
    ]


def _cells(line: str) -> list[str]:
    cells = [text.strip().strip("\"'").strip() for text in SEPARATOR.split(line)]
    cells = [text for text in cells if text]
    if len(cells) == 1 and re.match(r"\d+\s", cells[0]):
        return cells[0].split(maxsplit=1)
    return cells


def _entry(cells: Sequence[str]) -> tuple[int | None, str] | None:
    label = vocabulary.stage_or_code(cells[-1])
    if label is None or len(cells) > 2:
        return None
    if len(cells) == 1:
        return None, label
    return (int(cells[0]), label) if re.fullmatch(r"[0-9]{1,6}", cells[0]) else None


def _first_epoch(marks: Sequence[Mark]) -> float:
    numbers = sorted(mark.start_s for mark in marks)
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if steps.count(0) > len(steps) / 2:
        raise InputError(
            "The first column does not number the epochs. If it holds the stages, keep it alone."
        )
    if steps and 1 not in steps:
        raise InputError(
            "The first column does not number the epochs. If it is in seconds, head it 'onset'."
        )
    return min(numbers[0], 1)


def _legend(comments: Sequence[str]) -> dict[str, str]:
    """A key to the codes in the heading, such as "0: Wake, 1: N1", settles them."""
    text = "\n".join(comments)
    readings = [
        LEGEND_ENTRY.findall(text),
        [(code, name) for name, code in REVERSED_ENTRY.findall(text)],
    ]
    legends = [
        {str(int(code)): stage for code, name in pairs if (stage := vocabulary.named_stage(name))}
        for pairs in readings
    ]
    return max(legends, key=len)
