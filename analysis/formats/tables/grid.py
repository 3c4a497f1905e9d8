"""Rows of cell texts: what CSV and Excel have in common."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

_BLOCK_CHARACTERS = 200_000
# No cell holds a null character: text loses it when it is decoded, and XML forbids it.
_SEPARATOR = "\0"


class Row(NamedTuple):
    line: int
    cells: list[str]


class StoredNumber(str):
    """A number that a workbook stored as one, so that its point is surely a decimal point."""

    __slots__ = ()


class _Block(NamedTuple):
    text: str
    widths: Sequence[int]
    stored_numbers: Sequence[int]

    @classmethod
    def pack(cls, rows: list[list[str]]) -> "_Block":
        cells = [cell for row in rows for cell in row]
        stored = array("I", [at for at, cell in enumerate(cells) if type(cell) is StoredNumber])
        return cls(_SEPARATOR.join(cells), array("I", map(len, rows)), stored)

    def unpack(self) -> list[list[str]]:
        cells = self.text.split(_SEPARATOR)
        for at in self.stored_numbers:
            cells[at] = StoredNumber(cells[at])
        return [cells[start:end] for start, end in pairwise(accumulate(self.widths, initial=0))]


class Grid:
    """Rows packed into blocks of text, since an object for each cell is ten times the size."""

    def __init__(self) -> None:
        self.lines: list[int] = []
        self._blocks: list[_Block] = []
        self._latest: list[list[str]] = []
        self._characters = 0

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, self.lines, self.cells())

    def cells(self) -> Iterator[list[str]]:
        """Those of each row."""
        for block in self._blocks:
            yield from block.unpack()
        yield from self._latest

    def append(self, row: Row) -> None:
        if self._characters > _BLOCK_CHARACTERS:
            self._blocks.append(_Block.pack(self._latest))
            self._latest, self._characters = [], 0
        self.lines.append(row.line)
        self._latest.append(row.cells)
        self._characters += len(row.cells) + sum(map(len, row.cells))

    def last(self) -> Row:
        if not self._latest:
            self._latest = self._blocks.pop().unpack()
        return Row(self.lines[-1], self._latest[-1])

    def pop(self) -> Row:
        row = self.last()
        del self.lines[-1], self._latest[-1]
        return row


def quoted(cell: str) -> str:
    """A cell as an error message shows it: short, printable and on one line."""
    shown = "".join(character if character.isprintable() else " " for character in cell[:40])
    return f"'{shown}…'" if len(cell) > 40 else f"'{shown}'"
