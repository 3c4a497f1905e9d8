"""Measures a workbook as a stream, before a library builds any of it in memory."""

import io
import zipfile
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

from analysis.errors import InputError
from analysis.formats.tables.grid import MAX_COLUMNS

MAX_UNPACKED_BYTES = 250_000_000
MAX_PARTS = 2_000
MAX_DEPTH = 40
MAX_WORKBOOK_CELLS = 5_000_000
MAX_SHEET_ROWS = 1_048_576
# Rows and shared texts are read one at a time; all other elements stay in memory together.
_STREAMED = ("row", "si")
_MAX_STREAMED = 2 * MAX_SHEET_ROWS
_MAX_ELEMENTS_IN_ROW = 4 * MAX_COLUMNS
_MAX_KEPT_ELEMENTS = 500_000


class Survey:
    """Counts the XML elements of a workbook and stops at the first limit passed."""

    def __init__(self) -> None:
        self.has_formulas = False
        self._cells = self._kept = self._streamed = 0
        self._depth = self._row_depth = self._in_row = 0

    def read(self, part: io.BufferedIOBase) -> None:
        self._depth = self._row_depth = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = lambda *_: _refuse("declares its own XML entities")
        # Pictures are not XML, and broken XML is reported by the reader if it needs the part.
        with suppress(expat.ExpatError):
            while block := part.read(1 << 20):
                parser.Parse(block)

    def _start(self, name: str, _attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._depth += 1
        if self._depth > MAX_DEPTH:
            _refuse(f"is nested more than {MAX_DEPTH} deep")
        if self._row_depth:
            self._in_row += 1
            self._cells += name == "c"
            self.has_formulas |= name == "f"
            if self._in_row > _MAX_ELEMENTS_IN_ROW:
                _refuse(f"has more than {MAX_COLUMNS:,} columns")
            if self._cells > MAX_WORKBOOK_CELLS:
                _refuse(f"has more than {MAX_WORKBOOK_CELLS:,} cells")
        elif name in _STREAMED or name == "c":  # outside rows, the order of calculation
            self._row_depth, self._in_row = self._depth, 0
            self._streamed += 1
            if self._streamed > _MAX_STREAMED:
                _refuse(f"has more than {_MAX_STREAMED:,} rows and texts")
        else:
            self._kept += 1
            if self._kept > _MAX_KEPT_ELEMENTS:
                _refuse("has too much formatting")

    def _end(self, _name: str) -> None:
        if self._depth == self._row_depth:
            self._row_depth = 0
        self._depth -= 1


def survey_workbook(data: bytes) -> Survey:
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        _refuse(f"has more than {MAX_PARTS:,} parts")
    survey = Survey()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            _refuse(f"unpacks to more than {MAX_UNPACKED_BYTES // 1_000_000} MB")
        if any(part.compress_type > zipfile.ZIP_DEFLATED for part in parts):
            _refuse("is compressed in a way that Excel does not use")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("The file is an archive but not an Excel workbook. Use .xlsx or CSV.")
        for part in parts:
            with archive.open(part) as stream:
                survey.read(stream)  # type: ignore[arg-type]
    return survey


def _refuse(cause: str) -> NoReturn:
    raise InputError(f"The workbook {cause}. Save the sheet that you need as CSV.")
