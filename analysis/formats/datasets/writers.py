"""CSV, Parquet and Excel. The three give the same values, with the same ones missing."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import chain, count, islice
from math import isfinite
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from analysis.formats.datasets.schema import Part, Row, Table
from analysis.formats.spreadsheet import safe_cell

BATCH_ROWS = 5_000
ROW_GROUP_ROWS = 100_000
# A sheet has 1,048,576 rows, and one is the header.
SHEET_ROWS = 1_048_575
WORKBOOK = "dataset.xlsx"
ARROW_TYPES = {
    "string": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "datetime": pa.timestamp("ms", tz="UTC"),
}
Converters = dict[str, Callable[[Any], Any]]


def _number(value: Any) -> float | None:
    return float(value) if isfinite(value) else None


def _naive_utc(moment: datetime) -> datetime:
    moment = moment.astimezone(UTC)
    return moment.replace(tzinfo=None, microsecond=moment.microsecond // 1000 * 1000)


PLAIN: Converters = {
    "string": lambda value: str(value) or None,
    "integer": int,
    "number": _number,
    "boolean": bool,
    "date": lambda day: day,
    "datetime": _naive_utc,
}


def _converted(table: Table, converters: Converters) -> Iterator[list[Any]]:
    steps = [converters[field.type] for field in table.fields]
    for row in table.rows:
        yield [None if cell is None else step(cell) for step, cell in zip(steps, row, strict=True)]


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    while batch := list(islice(rows, BATCH_ROWS)):
        yield batch


def write_csv(folder: Path, tables: Iterable[Table]) -> Iterator[Part]:
    converters: Converters = PLAIN | {
        # Codes and labels repeat on millions of rows.
        "string": lru_cache(maxsize=4096, typed=True)(lambda value: safe_cell(str(value))),
        "boolean": lambda value: "true" if value else "false",
        "datetime": lambda at: at.astimezone(UTC).isoformat(timespec="milliseconds")[:-6] + "Z",
    }
    for table in tables:
        filename, written = f"{table.name}.csv", 0
        with (folder / filename).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([field.name for field in table.fields])
            for batch in _batches(_converted(table, converters)):
                writer.writerows(batch)
                written += len(batch)
        yield Part(table.name, table, filename, written)


def write_parquet(folder: Path, tables: Iterable[Table]) -> Iterator[Part]:
    converters: Converters = PLAIN | {"datetime": lambda moment: moment}
    for table in tables:
        filename, written = f"{table.name}.parquet", 0
        schema = pa.schema([(field.name, ARROW_TYPES[field.type]) for field in table.fields])
        batches = (_arrow(batch, schema) for batch in _batches(_converted(table, converters)))
        with pq.ParquetWriter(folder / filename, schema, compression="snappy") as writer:
            while group := list(islice(batches, ROW_GROUP_ROWS // BATCH_ROWS)):
                writer.write_table(pa.Table.from_batches(group))
                written += sum(map(len, group))
        yield Part(table.name, table, filename, written)


def _arrow(rows: Sequence[Row], schema: pa.Schema) -> pa.RecordBatch:
    columns = zip(zip(*rows, strict=True), schema.types, strict=True)
    return pa.record_batch([pa.array(values, kind) for values, kind in columns], schema=schema)


def write_excel(folder: Path, tables: Iterable[Table]) -> Iterator[Part]:
    """A sheet per table. What does not fit goes on in workbooks of its own, such as coughs_2."""
    workbook = Workbook(write_only=True)
    for table in tables:
        rows = _converted(table, PLAIN)
        yield Part(table.name, table, WORKBOOK, _add_sheet(workbook, table, rows))
        for number in count(2):
            if (first := next(rows, None)) is None:
                break
            name, overflow = f"{table.name}_{number}", Workbook(write_only=True)
            written = _add_sheet(overflow, table, chain([first], rows))
            overflow.save(folder / f"{name}.xlsx")
            yield Part(name, table, f"{name}.xlsx", written)
    workbook.save(folder / WORKBOOK)


def sheet_name(table: Table) -> str:
    return table.name[:31]


def _add_sheet(workbook: Workbook, table: Table, rows: Iterator[Row]) -> int:
    sheet = workbook.create_sheet(sheet_name(table))
    sheet.freeze_panes = "A2"
    for index, field in enumerate(table.fields, 1):
        width = max(len(field.name) + 2, 20 if field.type == "datetime" else 12)
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.append([field.name for field in table.fields])
    written = 0
    for row in islice(rows, SHEET_ROWS):
        cells = [_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row]
        # Without a last cell, readers that stream the sheet take the row to be cut short.
        sheet.append([*cells[:-1], "" if cells[-1] is None else cells[-1]])
        written += 1
    return written


def _text_cell(sheet: Any, text: str) -> Any:
    text = ILLEGAL_CHARACTERS_RE.sub(" ", text).replace("\ufffe", " ").replace("\uffff", " ")
    if text[0].isalnum():
        return text
    # Left to itself, the library stores "=..." as a formula and "#N/A" as an error.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    cell.quotePrefix = True
    return cell


WRITERS = {"csv": write_csv, "parquet": write_parquet, "xlsx": write_excel}
