"""A database table as lines of JSON that any supported database can load."""

import base64
import gzip
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from django.db import connection, models
from django.db.migrations.state import ProjectState
from django.utils.duration import duration_iso_string

BATCH_ROWS = 2_000
# Browser sessions are credentials, and worth nothing after a restore.
LEFT_OUT = {"sessions.session"}


def stored_models(state: ProjectState) -> list[type[models.Model]]:
    found = state.apps.get_models(include_auto_created=True)
    return [
        model
        for model in found
        if model._meta.managed and not model._meta.proxy and model._meta.label_lower not in LEFT_OUT
    ]


@contextmanager
def snapshot() -> Iterator[None]:
    """All reads inside see one moment, and nobody else's writes have to wait."""
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        # Not `atomic`: on SQLite that would take the write lock for the length of the backup.
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def dump_table(model: type[models.Model], path: Path) -> int:
    """Write the column names, then a line for each row. Returns the number of rows."""
    columns = [field.attname for field in _columns(model)]
    rows = model._base_manager.order_by("pk").values_list(*columns)
    encoder = json.JSONEncoder(default=_as_text, separators=(",", ":"))
    count = 0
    with gzip.open(path, "wt", encoding="ascii", compresslevel=1) as file:
        file.write(encoder.encode(columns) + "\n")
        for row in rows.iterator(BATCH_ROWS):
            file.write(encoder.encode(row) + "\n")
            count += 1
    return count


def load_table(model: type[models.Model], path: Path) -> None:
    """Insert the rows as they were. The ORM would give `auto_now` columns today's date."""
    quote = connection.ops.quote_name
    by_name = {field.attname: field for field in _columns(model)}
    with gzip.open(path, "rt", encoding="ascii") as file, connection.cursor() as cursor:
        fields = [by_name[name] for name in json.loads(next(file))]
        insert = "INSERT INTO {} ({}) VALUES ({})".format(
            quote(model._meta.db_table),
            ", ".join(quote(str(field.column)) for field in fields),
            ", ".join(["%s"] * len(fields)),
        )
        database = cursor.db
        while lines := list(islice(file, BATCH_ROWS)):
            rows = [zip(fields, json.loads(line), strict=True) for line in lines]
            cursor.executemany(insert, [[_stored(*cell, database) for cell in row] for row in rows])


def _columns(model: type[models.Model]) -> list[Any]:
    return [field for field in model._meta.local_fields if field.concrete and not field.generated]


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value)


def _stored(field: models.Field, value: Any, database: Any) -> Any:
    if value is None and not field.null and isinstance(field, models.JSONField):
        return database.ops.adapt_json_value(None, None)
    if value is None:
        return None
    return field.get_db_prep_save(field.to_python(value), database)
