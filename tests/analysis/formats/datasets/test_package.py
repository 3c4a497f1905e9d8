import hashlib
import json
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import frictionless
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.formats.datasets import writers
from analysis.formats.datasets.package import seal, write_tables
from analysis.formats.datasets.schema import Field, Table

TYPES = ["string", "integer", "number", "boolean", "date", "datetime"]
FIELDS = [Field(name, name, f"A {name}.") for name in TYPES]
MOMENT = datetime(2025, 10, 26, 2, 30, 1, 250_900, ZoneInfo("Europe/Paris"), fold=1)
ROWS = [
    ('Zoë, "Z"', 0, 0.1, False, date(2025, 10, 25), MOMENT),
    ("", 7, float("nan"), None, None, None),
]
NOTES = [Field("note", "string", "Text."), Field("number", "integer", "Its row.")]
READERS = {
    "csv": lambda folder: pd.read_csv(folder / "all.csv"),
    "parquet": lambda folder: pd.read_parquet(folder / "all.parquet"),
    "xlsx": lambda folder: pd.read_excel(folder / "dataset.xlsx", "all"),
}


def write(folder, format, fields=FIELDS, rows=ROWS):
    tables = [Table("all", "Every type.", fields, iter(rows)), Table("empty", "None.", FIELDS, [])]
    parts = write_tables(folder, tables, format)
    seal(folder, parts, {"name": "test"})
    return parts


@pytest.mark.parametrize("format", READERS)
def test_every_format_gives_the_same_values_and_the_same_gaps(tmp_path, format):
    write(tmp_path, format)
    first, second = READERS[format](tmp_path).itertuples(index=False)
    assert first[:4] == ('Zoë, "Z"', 0, 0.1, False)
    assert pd.Timestamp(first.date).date() == date(2025, 10, 25)
    assert pd.to_datetime(first.datetime, utc=True) == datetime(
        2025, 10, 26, 1, 30, 1, 250_000, UTC
    )
    assert [pd.isna(value) for value in second] == [True, False, True, True, True, True]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_frictionless_accepts_the_package(tmp_path, format):
    write(tmp_path, format)
    report = frictionless.validate(str(tmp_path / "datapackage.json"))
    assert report.valid, report.flatten(["type", "note"])


@pytest.mark.parametrize("format", READERS)
def test_every_file_has_its_checksum(tmp_path, format):
    write(tmp_path, format)
    listed = dict(line.split()[::-1] for line in (tmp_path / "SHA256SUMS").read_text().splitlines())
    files = [path for path in tmp_path.iterdir() if path.name != "SHA256SUMS"]
    assert listed == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    descriptor = json.loads((tmp_path / "datapackage.json").read_text())
    assert frictionless.Package.validate_descriptor(descriptor).valid
    dictionary = pd.read_csv(tmp_path / "data_dictionary.csv")
    assert list(dictionary[dictionary.table == "all"].column.dropna()) == TYPES


def test_text_never_becomes_a_formula(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "#N/A", "-2+3"]
    rows = [(text, 1) for text in texts]
    write(tmp_path, "xlsx", NOTES, rows)
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "dataset.xlsx")["all"].rows][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]
    write_tables(tmp_path, [Table("all", "Notes.", NOTES, rows)], "csv")
    assert (tmp_path / "all.csv").read_text().splitlines()[1] == "'=1+1,1"


@settings(max_examples=10)
@given(texts=st.lists(st.text(min_size=1), min_size=1, max_size=5))
def test_any_text_leaves_a_workbook_that_opens(tmp_path_factory, texts):
    folder = tmp_path_factory.mktemp("text")
    write(folder, "xlsx", NOTES, [(text, 1) for text in texts])
    sheet = openpyxl.load_workbook(folder / "dataset.xlsx")["all"]
    assert [row[0].data_type for row in sheet.rows] == ["s"] * (len(texts) + 1)


@pytest.mark.parametrize(("length", "sizes"), [(3, [3]), (7, [3, 3, 1])])
def test_rows_past_excels_limit_go_on_in_further_workbooks(tmp_path, monkeypatch, length, sizes):
    monkeypatch.setattr(writers, "SHEET_ROWS", 3)
    parts = write(tmp_path, "xlsx", NOTES, [("x", number) for number in range(length)])[:-2]
    assert [part.rows for part in parts] == sizes
    frames = [pd.read_excel(tmp_path / part.filename, "all") for part in parts]
    assert list(pd.concat(frames).number) == list(range(length))


def test_parquet_keeps_every_row_across_row_groups(tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "BATCH_ROWS", 2)
    monkeypatch.setattr(writers, "ROW_GROUP_ROWS", 4)
    parts = write(tmp_path, "parquet", NOTES, [("x", number) for number in range(11)])
    assert parts[0].rows == 11
    assert list(READERS["parquet"](tmp_path).number) == list(range(11))
