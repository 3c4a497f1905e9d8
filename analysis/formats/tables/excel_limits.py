"""Measures a workbook as a stream, before a library builds any of it in memory."""

import io
import zipfile
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

from analysis.errors import InputError
from analysis.formats.tables.limits import MAX_CELL_CHARS, MAX_COLUMNS, Limits
from analysis.formats.text import TooLargeError

MAX_PARTS = 2_000
MAX_DEPTH = 40
MAX_SHEET_ROWS = 1_048_576
# Rows and shared texts are read one at a time; all other elements stay in memory together.
_STREAMED = ("row", "si")
_MAX_STREAMED = 2 * MAX_SHEET_ROWS
_MAX_ELEMENTS_IN_ROW = 4 * MAX_COLUMNS
_MAX_KEPT_ELEMENTS = 500_000
# A longer tag or text takes the XML parser a time that grows with its square.
_MAX_BLOCKS_WITHOUT_ELEMENT = 3
_BLOCK_BYTES = 1 << 20


class Survey:
    """Counts the XML elements of a workbook and stops at the first limit passed."""

    def __init__(self, limits: Limits) -> None:
        self._most_cells = limits.workbook_cells
        self._most_kept = min(_MAX_KEPT_ELEMENTS, limits.workbook_cells)
        self._most_streamed = min(_MAX_STREAMED, 2 * limits.workbook_cells)
        self.has_formulas = False
        self._cells = self._kept = self._streamed = self._idle_blocks = 0
        self._depth = self._row_depth = self._in_row = 0

    def read(self, part: io.BufferedIOBase) -> None:
        self._depth = self._row_depth = self._idle_blocks = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = lambda *_: _refuse("declares its own XML entities")
        # Pictures are not XML, and broken XML is reported by the reader if it needs the part.
        with suppress(expat.ExpatError):
            while block := part.read(_BLOCK_BYTES):
                self._idle_blocks += 1
                parser.Parse(block)
                if self._idle_blocks > _MAX_BLOCKS_WITHOUT_ELEMENT:
                    _refuse(f"has a text longer than {MAX_CELL_CHARS:,} characters")

    def _start(self, name: str, _attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        self._depth += 1
        self._idle_blocks = 0
        if self._depth > MAX_DEPTH:
            _refuse(f"is nested more than {MAX_DEPTH} deep")
        if self._row_depth:
            self._in_row += 1
            self._cells += name == "c"
            self.has_formulas |= name == "f"
            if self._in_row > _MAX_ELEMENTS_IN_ROW:
                _refuse(f"has more than {MAX_COLUMNS:,} columns")
            if self._cells > self._most_cells:
                _refuse_cells(self._most_cells)
        elif name in _STREAMED or name == "c":  # outside rows, the order of calculation
            self._row_depth, self._in_row = self._depth, 0
            self._streamed += 1
            if self._streamed > self._most_streamed:
                _refuse(f"has more than {self._most_streamed:,} rows and texts", TooLargeError)
        else:
            self._kept += 1
            if self._kept > self._most_kept:
                _refuse("has too much formatting", TooLargeError)

    def _end(self, _name: str) -> None:
        if self._depth == self._row_depth:
            self._row_depth = 0
        self._depth -= 1


def survey_workbook(data: bytes, limits: Limits) -> Survey:
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        _refuse(f"has more than {MAX_PARTS:,} parts")
    survey = Survey(limits)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
        if sum(part.file_size for part in parts) > limits.unpacked_bytes:
            _refuse(f"unpacks to more than {limits.unpacked_bytes / 1e6:g} MB", TooLargeError)
        if any(part.compress_type > zipfile.ZIP_DEFLATED for part in parts):
            _refuse("is compressed in a way that Excel does not use")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("The file is an archive but not an Excel workbook. Use .xlsx or CSV.")
        # Counting end tags can miss cells, but refuses in a second what parsing would in twenty.
        if sum(_end_tags_of_cells(archive, part) for part in parts) > limits.workbook_cells:
            _refuse_cells(limits.workbook_cells)
        for part in parts:
            with archive.open(part) as stream:
                survey.read(stream)  # type: ignore[arg-type]
    return survey


def _end_tags_of_cells(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    with archive.open(part) as stream:
        return sum(block.count(b"</c>") for block in iter(lambda: stream.read(_BLOCK_BYTES), b""))


def _refuse_cells(limit: int) -> NoReturn:
    _refuse(f"has more than {limit:,} cells", TooLargeError)


def _refuse(cause: str, error: type[InputError] = InputError) -> NoReturn:
    raise error(f"The workbook {cause}. Save the sheet that you need as CSV.")
