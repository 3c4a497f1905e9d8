"""Matches the headings of a file to the columns that a reader wants."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A wanted column. Where several headings fit, the name wins, then the earlier alias."""

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    label: str = ""


def simplify(text: str) -> str:
    """Text without case, accents, spaces or punctuation, for comparing what people typed."""
    decomposed = unicodedata.normalize("NFKD", text.replace("%", "percent")).casefold()
    return "".join(character for character in decomposed if character.isalnum())


def bracketed(heading: str) -> str:
    """The simplified part of a heading in brackets, where units go."""
    return simplify(" ".join(_BRACKETED.findall(heading)))


def match_columns(
    header: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each column found, the positions of its heading: several if the heading repeats."""
    exact = _positions(header)
    whole = _positions(_heading_key(heading[:200]) for heading in header)
    bare = _positions(_heading_key(_BRACKETED.sub("", heading[:200])) for heading in header)
    found: dict[str, list[int]] = {}
    taken: set[int] = set()

    def take(name: str, wanted: str, headings: Mapping[str, list[int]]) -> None:
        if name in found or not wanted or wanted not in headings:
            return
        positions = [position for position in headings[wanted] if position not in taken]
        if positions:
            found[name] = positions
            taken.update(positions)

    for column in columns:
        if heading := chosen.get(column.name):
            take(column.name, heading, exact)
            take(column.name, _heading_key(heading), whole)
    automatic = [column for column in columns if column.name not in chosen]
    for headings in (whole, bare):
        for column in automatic:
            for spelling in (column.name, *column.aliases):
                take(column.name, _heading_key(spelling), headings)
    return found


def _positions(keys: Iterable[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    return positions


_heading_key = lru_cache(maxsize=4096)(simplify)


def optional_column(name: str, label: str, aliases: str = "") -> Column:
    """A column that may be absent, with its aliases in one comma-separated text."""
    return Column(name, tuple(filter(None, aliases.split(", "))), required=False, label=label)
