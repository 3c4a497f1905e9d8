import io
import zipfile
from datetime import date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.tables import Column, Limits, TableOptions, grid, read_table
from tests.tables import workbook

COLUMNS = [Column("code"), Column("value")]
SHEET = "xl/worksheets/sheet1.xml"


def with_sheet_xml(*pieces):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(data=[["code", "value"]]))) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in set(source.namelist()) - {SHEET}:
            target.writestr(name, source.read(name))
        with target.open(SHEET, "w") as part:
            part.writelines(pieces)
    return file.getvalue()


def test_cells_are_read_as_excel_shows_them():
    rows = [["Study export"], [], ["Code", "Value"], [7, 1.234], ["012", "2,5"], [3, 0.55]]
    table = read_table(workbook({"A4": "000", "B6": "0%"}, data=rows), COLUMNS)
    assert table.codes("code") == ["007", "012", "3"]
    assert table.numbers("value", suffix="%") == [1.234, 2.5, 55]
    assert table.lines == [4, 5, 6]


def test_dates_and_times():
    rows = [["code", "value"], [date(2025, 4, 3), time(21, 30)], [datetime(2025, 4, 3, 2), None]]
    table = read_table(workbook(data=rows), COLUMNS)
    assert table.moments("code") == [date(2025, 4, 3), datetime(2025, 4, 3, 2)]
    assert table.times("value") == [time(21, 30), None]


def test_a_formula_without_a_result_is_not_taken_for_a_blank():
    table = read_table(workbook(data=[["code", "value"], ["a", "=1+1"]]), COLUMNS)
    with pytest.raises(InputError, match=r"Line 2, column 'value'.*NOT CALCULATED"):
        table.numbers("value")


def test_the_sheet_is_found_by_its_header_or_asked_about():
    one, two = [["code", "value"], ["a", 1]], [["code", "value"], ["a", 2]]
    assert read_table(workbook(cover=[["Read me"]], one=one), COLUMNS).numbers("value") == [1]
    both = workbook(one=one, two=two)
    with pytest.raises(AmbiguousInputError) as asked:
        read_table(both, COLUMNS)
    assert list(asked.value.choices) == ["one", "two"]
    assert read_table(both, COLUMNS, TableOptions(sheet="Two")).numbers("value") == [2]


@pytest.mark.parametrize(
    ("pieces", "message"),
    [
        ([b" " * 1_000_000] * (Limits().unpacked_bytes // 1_000_000 + 1), "unpacks to"),
        ([b"<worksheet><sheetData><row>", b"<c/>" * 100_000], "columns"),
        ([b"<worksheet>", b"<a>" * 100], "nested"),
        ([b"<worksheet>", b"<a/>" * 600_000], "too much formatting"),
        ([b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet/>'], "entities"),
        ([b"<worksheet><sheetData"], "damaged"),
        ([b"<worksheet><row><c><v>", b"7" * 6_000_000], "text longer"),
    ],
    ids=["size", "width", "depth", "elements", "entities", "broken", "text"],
)
def test_a_small_file_cannot_unpack_into_a_huge_one(pieces, message):
    with pytest.raises(InputError, match=message):
        read_table(with_sheet_xml(*pieces), COLUMNS)


@pytest.mark.parametrize("cell", [b"<c/>", b"<c></c>"])
def test_too_many_cells(cell):
    data = with_sheet_xml(b"<worksheet><sheetData><row>", cell * 1001)
    with pytest.raises(InputError, match="more than 1,000 cells"):
        read_table(data, COLUMNS, limits=Limits(workbook_cells=1000))


def test_one_stored_text_cannot_be_repeated_into_a_huge_table():
    data = workbook(data=[["code", "value"], *[["z" * 30_000, 1]] * 5])
    with pytest.raises(InputError, match="more than 100,000 characters"):
        read_table(data, COLUMNS, limits=Limits(file_bytes=100_000))


def test_a_long_sheet_still_knows_its_stored_numbers(monkeypatch):
    monkeypatch.setattr(grid, "_BLOCK_CHARACTERS", 20)
    table = read_table(workbook(data=[["code", "value"], *[["2,5", 1.234]] * 70]), COLUMNS)
    assert table.numbers("value") == [1.234] * 70


GOOD = workbook(data=[["code", "value"], ["a", 1]])


@given(st.integers(4, len(GOOD) - 1), st.integers(0, 255), st.booleans())
def test_a_damaged_workbook_is_read_rightly_or_refused(position, byte, cut):
    data = GOOD[:position] + (b"" if cut else bytes([byte]) + GOOD[position + 1 :])
    try:
        assert read_table(data, COLUMNS).numbers("value") == [1]
    except InputError as error:
        assert "\n" not in str(error)
