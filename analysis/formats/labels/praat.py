"""Praat TextGrids, in the long and the short text form.

Both forms hold the same numbers, strings and flags in the same order; the long one adds names
around them, which Praat itself skips.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.errors import InputError
from analysis.formats.labels.model import (
    MAX_LABELS,
    Label,
    LabelFile,
    Tier,
    check_count,
    checked_label,
)
from analysis.formats.tables.grid import quoted

MAX_TIERS = 1000
# Each label has an empty interval before it.
MAX_INTERVALS = 2 * MAX_LABELS + MAX_TIERS
_TOKEN = re.compile(r'"(?:[^"]++|"")*+"|![^\n]*+|\[[^\]\n]{0,20}+\]|[^\s"=]++')
_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d++)([eE][-+]?\d++)?")


class _Values:
    """The file's values, one after the other."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._position = self._entries = 0
        self._matches: Iterator[re.Match[str]] = _TOKEN.finditer(text)

    def _next(self) -> str | None:
        for match in self._matches:
            if match[0][0] in '"<+-.0123456789':
                self._position = match.start()
                return match[0]
        return None

    def take(self, wanted: str) -> str:
        token = self._next()
        if token is None:
            raise InputError(f"The TextGrid is cut short: it ends where {wanted} should be.")
        return token

    def error(self, problem: str) -> InputError:
        line = self._text.count("\n", 0, self._position) + 1
        return InputError(f"Line {line}: {problem}")

    def string(self, wanted: str) -> str:
        token = self.take(wanted)
        if not token.startswith('"'):
            raise self.error(f"expected {wanted} in quotes, found {quoted(token)}.")
        return token[1:-1].replace('""', '"')

    def number(self, wanted: str) -> float:
        token = self.take(wanted)
        if not _NUMBER.fullmatch(token):
            raise self.error(f"expected {wanted}, found {quoted(token)}.")
        return float(token.replace(",", "."))

    def count(self, wanted: str) -> int:
        value = self.number(wanted)
        if value < 0 or not value.is_integer():
            raise self.error(f"{wanted} must be a whole number, not {value:g}.")
        return int(value)

    def entry_count(self) -> int:
        count = self.count("the number of labels")
        self._entries += count
        if self._entries > MAX_INTERVALS:
            raise InputError(f"The TextGrid has more than {MAX_INTERVALS:,} intervals. Split it.")
        return count

    def expect_end(self) -> None:
        if self._next() is not None:
            raise self.error("the TextGrid holds more than its sizes say. Save it again in Praat.")


def is_praat(text: str) -> bool:
    return "ooTextFile" in text[:200].lstrip().partition("\n")[0]


def read_praat(text: str) -> LabelFile:
    values = _Values(text)
    values.string("the file type")
    kind = values.string("the object class")
    if kind.strip() != "TextGrid":
        raise InputError(f"This Praat file holds a {quoted(kind)}, not a TextGrid.")
    values.number("the start time")
    duration_s = values.number("the end time")
    checked_label("The TextGrid's end", 0, duration_s, "")
    has_tiers = values.take("<exists>") == "<exists>"
    tier_count = values.count("the number of tiers") if has_tiers else 0
    if tier_count > MAX_TIERS:
        raise InputError(f"The TextGrid has more than {MAX_TIERS} tiers.")
    tiers = []
    labels: list[Label] = []
    for _ in range(tier_count):
        tiers.append(_read_tier(values, labels))
    values.expect_end()
    return LabelFile("praat", labels, tiers=tuple(tiers), duration_s=duration_s)


def _read_tier(values: _Values, labels: list[Label]) -> Tier:
    kind = values.string("the tier's class").strip()
    if kind not in ("IntervalTier", "TextTier"):
        raise values.error(f"{quoted(kind)} is not a kind of tier.")
    name = values.string("the tier's name").strip()
    values.number("the tier's start")
    values.number("the tier's end")
    for number in range(1, values.entry_count() + 1):
        start_s = values.number("a time")
        end_s = values.number("an end time") if kind == "IntervalTier" else start_s
        text = values.string("a label")
        # An empty interval is the gap between two labels; an empty point was put there.
        if text.strip() or kind == "TextTier":
            where = f"Tier {quoted(name)}, label {number}"
            labels.append(checked_label(where, start_s, end_s, text, name))
            check_count(len(labels))
    return Tier(name, "IntervalTier" if kind == "IntervalTier" else "TextTier")


def write_praat(labels: Sequence[Label], duration_s: float) -> str:
    """The long form. A tier cannot hold labels that overlap, so those go to further tiers."""
    end_s = max([duration_s, *(label.end_s for label in labels)])
    tiers = _lanes(labels) or [[]]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', ""]
    lines += ["xmin = 0", f"xmax = {end_s:.6f}", "tiers? <exists>", f"size = {len(tiers)}"]
    lines.append("item []:")
    for number, lane in enumerate(tiers, start=1):
        lines.append(f"    item [{number}]:")
        name = "labels" if number == 1 else f"labels {number}"
        lines += [f"        {line}" for line in _tier_lines(name, lane, end_s)]
    return "\n".join(lines) + "\n"


def _lanes(labels: Sequence[Label]) -> list[list[Label]]:
    lanes: list[list[Label]] = []
    rounded = [replace(x, start_s=round(x.start_s, 6), end_s=round(x.end_s, 6)) for x in labels]
    for label in sorted(rounded, key=lambda label: label.start_s):
        for lane in lanes:
            last = lane[-1]
            alike = _is_point(last) == _is_point(label)
            if alike and last.end_s <= label.start_s and last.start_s < label.start_s:
                lane.append(label)
                break
        else:
            lanes.append([label])
    return lanes


def _is_point(label: Label) -> bool:
    return label.start_s == label.end_s


def _tier_lines(name: str, lane: list[Label], end_s: float) -> list[str]:
    points = bool(lane) and _is_point(lane[0])
    kind, entry = ("TextTier", "points") if points else ("IntervalTier", "intervals")
    entries = lane if points else _with_gaps(lane, end_s)
    lines = [f'class = "{kind}"', f'name = "{name}"', "xmin = 0", f"xmax = {end_s:.6f}"]
    lines.append(f"{entry}: size = {len(entries)}")
    for number, label in enumerate(entries, start=1):
        text = label.text.replace('"', '""')
        if points:
            fields = [f"number = {label.start_s:.6f}", f'mark = "{text}"']
        else:
            fields = [f"xmin = {label.start_s:.6f}", f"xmax = {label.end_s:.6f}"]
            fields.append(f'text = "{text}"')
        lines += [f"{entry} [{number}]:", *(f"    {field}" for field in fields)]
    return lines


def _with_gaps(lane: list[Label], end_s: float) -> list[Label]:
    intervals = []
    reached_s = 0.0
    for label in lane:
        if label.start_s > reached_s:
            intervals.append(Label(reached_s, label.start_s, ""))
        intervals.append(label)
        reached_s = label.end_s
    if reached_s < round(end_s, 6):
        intervals.append(Label(reached_s, end_s, ""))
    return intervals
