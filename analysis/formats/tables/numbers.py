"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 and 1.2345e3."""

import math
import re
import unicodedata
from collections.abc import Iterable

from analysis.formats.tables.grid import StoredNumber

_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_STYLES = {
    "point": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
    ),
    "comma": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}", re.ASCII
    ),
}
_TO_PLAIN = {
    "point": str.maketrans("", "", ", '’"),
    "comma": str.maketrans(",", ".", ". '’"),
}
_MAX_LENGTH = 60


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark ("point", "comma") that makes `text` a number."""
    if len(text) > _MAX_LENGTH:
        return {}
    stored = isinstance(text, StoredNumber)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    values = {
        style: float(text.translate(_TO_PLAIN[style]))
        for style, pattern in _STYLES.items()
        if pattern.fullmatch(text) and not (stored and style == "comma")
    }
    return {style: value for style, value in values.items() if math.isfinite(value)}


def parse_number(text: str, decimal: str | None = None) -> float:
    """One cell's value. Without `decimal`, a lone point or comma is the decimal mark."""
    values = readings(text.strip())
    if not values:
        raise ValueError("is not a number")
    if decimal in values:
        return values[decimal]
    return min(values.values(), key=abs)


def is_ambiguous(text: str) -> bool:
    """Whether the mark in a number such as 1,234 could be decimal or could group thousands."""
    return len(set(readings(text).values())) > 1


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves to be in use."""
    proofs = (readings(cell) for cell in cells if not isinstance(cell, StoredNumber))
    return {style for values in proofs if len(values) == 1 for style in values}
