"""Rows of cell texts: what CSV and Excel have in common, and how much of it is accepted."""

from typing import NamedTuple

from analysis.errors import InputError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 12_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


class StoredNumber(str):
    """A number that a workbook stored as one, so that its point is surely a decimal point."""

    __slots__ = ()


def check_size(*, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"The table has more than {MAX_ROWS:,} rows. Split the file.")
    if columns > MAX_COLUMNS:
        raise InputError(f"The table has more than {MAX_COLUMNS:,} columns.")
    if cells > MAX_CELLS:
        raise InputError(f"The table has more than {MAX_CELLS:,} cells. Split the file.")


def quoted(cell: str) -> str:
    """A cell as an error message shows it: short, printable and on one line."""
    shown = "".join(character if character.isprintable() else " " for character in cell[:40])
    return f"'{shown}…'" if len(cell) > 40 else f"'{shown}'"
