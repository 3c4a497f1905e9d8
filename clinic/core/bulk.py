"""Inserting many small rows, where a model object for each would cost more than the write."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

from django.db import connection, models


def insert_rows(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Values are numbers, None, dates, or times that are in UTC."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    if not (rows := list(rows)):
        return
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            texts = [[as_text(v) if isinstance(v, date) else v for v in row] for row in rows]
            places = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", texts)


def as_text(value: date) -> str:
    """As Django keeps it in SQLite: a UTC time has no zone."""
    return str(value.replace(tzinfo=None) if isinstance(value, datetime) else value)
