"""One stage a line, with or without the epoch's number before it."""

import re
from collections.abc import Sequence
from itertools import pairwise

from analysis.errors import InputError
from analysis.formats.hypnograms import vocabulary
from analysis.formats.hypnograms.scoring import ONLY_COLUMN, Mark, Scoring

HEADER_LINES = 30
SEPARATOR = re.compile(r"[;,\t|]")
LEGEND_ENTRY = re.compile(r"(-?\d{1,2}) ?[:=] ?([A-Za-z]\w*(?: (?:[A-Za-z]\w*|\d\b(?! ?[:=])))*)")
REVERSED_ENTRY = re.compile(r"([A-Za-z]\w*) ?[:=] ?(-?\d{1,2})\b")
EPOCH_LENGTH = re.compile(
    r"per (\d{1,3} ?)?s(?:ec(?:ond)?s?)?\b|epoch[ a-z]{0,12}[:= ] ?(\d{1,3}) ?s", re.IGNORECASE
)


def read_lines(lines: Sequence[str]) -> Scoring:
    scoring = Scoring("lines", counts_epochs=True)
    marks: list[Mark] = []
    comments: list[str] = []
    for number, line in enumerate(lines, 1):
        cells = _cells(line)
        if not cells:
            continue
        entry = None if cells[0].startswith(("#", "%")) else _entry(cells)
        if entry is None:
            if marks and not cells[0].startswith(("#", "%")):
                raise InputError(f"Line {number} is not a sleep stage.")
            if not marks and len(comments) == HEADER_LINES:
                break
            comments.append(line[:500])
            continue
        epoch, label = entry
        marks.append(Mark(len(marks) if epoch is None else epoch, None, label))
    if not marks:
        return scoring
    legend = _legend(comments)
    first = _first_epoch(marks)
    scoring.columns[ONLY_COLUMN] = [
        Mark(mark.start_s - first, None, legend.get(mark.label, mark.label)) for mark in marks
    ]
    if match := EPOCH_LENGTH.search(" ".join(comments)):
        scoring.epoch_s = float(match[1] or match[2] or 1)
    return scoring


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
