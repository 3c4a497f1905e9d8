"""Splits text into rows, and finds the character that separates its cells."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from analysis.errors import InputError
from analysis.formats.tables.grid import Row, check_size
from analysis.formats.tables.options import DELIMITERS

_SAMPLE_CHARACTERS = 500_000
_SAMPLE_ROWS = 100
MAX_CELL_CHARS = 131_072
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_PADDING = " \t\n\xa0\u200b\u202f\u3000"


def find_delimiter(text: str, recognise: Callable[[list[Row]], int]) -> str:
    """The delimiter under which `recognise` knows the most headings and the most rows split."""
    if declared := _DECLARATION.match(text):
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(split_rows(text[:_SAMPLE_CHARACTERS], delimiter), _SAMPLE_ROWS))
        if delimiter == " ":
            # Any sentence splits on spaces, so only a row made of known headings speaks for them.
            known = recognise(rows)
            width = max((len(row.cells) for row in rows), default=0)
            return known if known == width > 1 else 0, -1
        return recognise(rows), sum(len(row.cells) > 1 for row in rows)

    # A tie goes to the earlier one: commas also turn up in numbers and sentences.
    return max(DELIMITERS.values(), key=merit)


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, each with the line on which it starts."""
    line_count = text.count("\n")
    check_size(rows=line_count - 1, cells=line_count + text.count(delimiter))
    latest = ""

    def lines() -> Iterator[str]:
        nonlocal latest
        for match in _LINE.finditer(text):
            latest = match[0]
            yield latest

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    if _DECLARATION.match(text):
        with suppress(csv.Error):
            next(reader)
    while True:
        line = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error):
                raise _too_long(line) from None
            if reader.line_num > line or latest.count('"') % 2:
                raise InputError(f"Line {line}: a quotation mark is never closed.") from None
            cells = _split_leniently(latest, delimiter, line)
        check_size(columns=len(cells))
        # The csv module's own limit is global, so any library in the process can lift it.
        if max(map(len, cells), default=0) > MAX_CELL_CHARS:
            raise _too_long(line)
        cells = [cell.strip(_PADDING) for cell in cells]
        if any(cells) and not cells[0].startswith("```"):
            yield Row(line, cells)


def _split_leniently(text: str, delimiter: str, line: int) -> list[str]:
    """For text after a closing quotation mark, which within one line can swallow no other row."""
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"Line {line}: the quotation marks cannot be followed.") from None


def _too_long(line: int) -> InputError:
    return InputError(
        f"Line {line}: a cell is longer than {MAX_CELL_CHARS:,} characters, "
        "or its quotation mark is never closed."
    )
