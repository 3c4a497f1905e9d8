"""Checks that what is stored is still what was stored. It changes nothing."""

from collections.abc import Iterator
from pathlib import Path

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import IntegrityError, connection
from django.db.migrations.executor import MigrationExecutor

from clinic.operations.backup import read_manifest
from clinic.operations.files import digest, file_rows
from clinic.recordings.storage import open_stored


def verify_backup(folder: Path) -> list[str]:
    """The problems with a backup, if any."""
    problems = []
    for path, sha256 in read_manifest(folder).sha256.items():
        try:
            with (folder / path).open("rb") as file:
                if digest(file) != sha256:
                    problems.append(f"{path} has changed since the backup.")
        except FileNotFoundError:
            problems.append(f"{path} is missing from the backup.")
    return problems


def pending_migrations() -> int:
    executor = MigrationExecutor(connection)
    return len(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def database_problems() -> Iterator[str]:
    # PostgreSQL never lets a broken reference in; SQLite's own tools do.
    if connection.vendor != "sqlite":
        return
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA integrity_check(10)")
        yield from (f"The database is damaged: {row[0]}" for row in cursor if row[0] != "ok")
    try:
        connection.check_constraints()
    except IntegrityError as error:
        yield str(error)


def check_files() -> Iterator[str | None]:
    """For each file that a row refers to, its problem or None."""
    for model in apps.get_models():
        for field, rows in file_rows(model):
            for pk, name, sha256 in rows.iterator():
                fault = _fault(name, sha256)
                # The row may have given the file up while the check was running.
                if fault and rows.filter(pk=pk, **{field: name}).exists():
                    yield f"{name} ({model._meta.verbose_name} {pk}) {fault}."
                else:
                    yield None


def _fault(name: str, sha256: str) -> str | None:
    if not sha256:
        return None if default_storage.exists(name) else "is missing"
    try:
        with open_stored(name) as file:
            return None if digest(file) == sha256 else "does not match its checksum"
    except FileNotFoundError:
        return "is missing"
