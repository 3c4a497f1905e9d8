"""The flags of every command that reads a table."""

import argparse

from analysis.formats.tables import TableOptions
from analysis.formats.tables.options import DATE_ORDERS, DECIMALS, DELIMITERS


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table", "needed only when the file is ambiguous")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        type=_column,
        metavar="NAME=HEADING",
        help="read the column NAME from HEADING; may be repeated",
    )
    group.add_argument("--date-order", choices=DATE_ORDERS, help="of dates such as 03/04/2025")
    group.add_argument("--decimal", choices=DECIMALS, help="decimal mark in numbers such as 1,234")
    group.add_argument("--delimiter", choices=DELIMITERS, help="what separates the cells")
    group.add_argument("--encoding", help="code page of the text, such as cp1251")
    group.add_argument("--sheet", help="name of the Excel sheet")
    group.add_argument("--time-zone", help="of times without an offset, such as Europe/Madrid")


def table_options(options: argparse.Namespace) -> TableOptions:
    return TableOptions(
        encoding=options.encoding,
        delimiter=options.delimiter,
        decimal=options.decimal,
        date_order=options.date_order,
        sheet=options.sheet,
        time_zone=options.time_zone,
        columns=dict(options.column),
    )


def _column(text: str) -> tuple[str, str]:
    name, equals, heading = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("write it as NAME=HEADING")
    return name.strip(), heading.strip()
