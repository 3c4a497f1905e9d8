"""The one reader for every table that people bring, as CSV or Excel.

table = read_table(path, [Column("night", aliases=("date",)), Column("count")])
nights, counts = table.dates("night", required=True), table.integers("count", minimum=0)
"""

from analysis.formats.tables.columns import Column
from analysis.formats.tables.grid import Row
from analysis.formats.tables.limits import Limits
from analysis.formats.tables.options import TableOptions
from analysis.formats.tables.reading import open_table, read_rows, read_table
from analysis.formats.tables.table import Table

__all__ = [
    "Column",
    "Limits",
    "Row",
    "Table",
    "TableOptions",
    "open_table",
    "read_rows",
    "read_table",
]
