"""Reads the sheets of an .xlsx workbook as rows of text, as Excel would show them."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice, repeat
from typing import Any

import openpyxl

from analysis.errors import InputError
from analysis.formats.tables.excel_limits import MAX_SHEET_ROWS, survey_workbook
from analysis.formats.tables.grid import Row, StoredNumber
from analysis.formats.tables.limits import Limits, check_row

_BATCH_ROWS = 60
_ZERO_PADDED = re.compile(r"0{2,20}")
_SHOWS_TIME = re.compile(r"[hs]", re.IGNORECASE)


class Workbook:
    def __init__(self, data: bytes, limits: Limits) -> None:
        self._limits = limits
        with _reading():
            has_formulas = survey_workbook(data, limits).has_formulas
            self._values = _load(data, data_only=True)
            self._formulas = _load(data, data_only=False) if has_formulas else None
            sheets = self._values.worksheets
        self.names: list[str] = [sheet.title for sheet in sheets]
        self.visible: list[str] = [each.title for each in sheets if each.sheet_state == "visible"]

    def rows(self, name: str) -> Iterator[Row]:
        """The rows that hold anything, numbered as Excel numbers them."""
        rows = self._rows(name)
        while True:
            # Entered for a batch at a time, since it must not stay open while the caller works.
            with _reading():
                batch = list(islice(rows, _BATCH_ROWS))
            if not batch:
                return
            yield from batch

    def _rows(self, name: str) -> Iterator[Row]:
        row_count = cell_count = characters = 0
        formula_rows = _cells(self._formulas, name) if self._formulas else repeat(())
        pairs = zip(_cells(self._values, name), formula_rows, strict=False)
        for line, (cells, formulas) in enumerate(pairs, start=1):
            if line > MAX_SHEET_ROWS:
                raise InputError(f"The sheet has more than {MAX_SHEET_ROWS:,} rows.")
            texts = []
            for cell in cells:
                texts.append(_text(cell))
                characters += len(texts[-1])
                if characters > self._limits.file_bytes:
                    break
            cell_count += len(cells)
            self._limits.check(rows=row_count, cells=cell_count, characters=characters)
            check_row(line, texts)
            for index, formula in enumerate(formulas):
                if formula.data_type == "f" and _has_no_result(cells[index]):
                    texts[index] = "#FORMULA NOT CALCULATED"
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                row_count += 1
                yield Row(line, texts)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets almost any type escape from a damaged file
        raise InputError("The workbook is damaged or cut short. Save it again.") from error


def _load(data: bytes, *, data_only: bool) -> Any:
    file = io.BytesIO(data)
    return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)


def _cells(book: Any, name: str) -> Iterator[tuple[Any, ...]]:
    sheet = book[name]
    sheet.reset_dimensions()  # some programs declare a wrong size
    return sheet.iter_rows()


def _has_no_result(cell: Any) -> bool:
    return cell.value is None and cell.data_type != "str"


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number_text(value, cell.number_format or "")
    if isinstance(value, datetime):
        if value.time() == time() and not _SHOWS_TIME.search(cell.number_format):
            return value.date().isoformat()
        return value.isoformat(sep=" ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return unicodedata.normalize("NFC", str(value)).strip()


def _number_text(value: float, number_format: str) -> str:
    if number_format.endswith("%"):
        return StoredNumber(f"{value * 100:.15g}%")
    if value != int(value):
        return StoredNumber(f"{value:.15g}")
    digits = len(number_format) if _ZERO_PADDED.fullmatch(number_format) else 1
    return f"{int(value):0{digits}}"
