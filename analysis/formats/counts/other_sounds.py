"""Some monitors log snores and speech among the coughs, and every row would count."""

import re
from collections import Counter

from analysis.errors import InputError
from analysis.formats.tables import Table
from analysis.formats.tables.grid import quoted
from analysis.formats.tables.table import MISSING

_SUFFIX = r"(?:[ _-]?(?:event|sound|detected))?s?"
_COUGH = re.compile(rf"(?:(?:dry|wet|productive)[ _-]?)?cough(?:ing)?{_SUFFIX}")
_OTHER_SOUND = re.compile(
    r"(?:snor(?:e|ing)|sneez(?:e|ing)|speech|talking|laugh(?:ter|ing)?"
    rf"|throat[ _-]?clear(?:ing)?|(?:no|non|not)[ _-]?cough){_SUFFIX}"
)


def refuse_other_sounds(table: Table) -> None:
    filled: Counter[int] = Counter()
    says_cough: set[int] = set()
    others: dict[int, tuple[int, str]] = {}
    for line, cells in table.unmatched_rows():
        for position, cell in cells.items():
            if (word := cell.lower()) in MISSING:
                continue
            filled[position] += 1
            if _COUGH.fullmatch(word):
                says_cough.add(position)
            elif _OTHER_SOUND.fullmatch(word):
                raise _refusal(table, position, line, cell)
            elif position not in others:
                others[position] = line, cell
    for position in sorted(says_cough.intersection(others)):
        # A column of remarks is mostly empty; one of kinds is not.
        if 2 * filled[position] > len(table):
            raise _refusal(table, position, *others[position])


def _refusal(table: Table, position: int, line: int, cell: str) -> InputError:
    return InputError(
        f"Line {line}, column {quoted(table.header[position])}: {quoted(cell)} may be another "
        "sound. Each row counts as a cough, so remove the rows that are not, or this column if "
        "all are."
    )
