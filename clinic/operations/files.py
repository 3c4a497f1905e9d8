"""The stored files that the database refers to."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import IO

from django.db import models

COPY_BYTES = 2**20


def file_rows(model: type[models.Model]) -> Iterator[tuple[str, models.QuerySet]]:
    """For each file field, rows of (id, stored name, checksum).

    A row with one file and a `sha256` vouches for the content; until it has that checksum, its
    file is still being written. Other rows get an empty checksum.
    """
    fields = [field.name for field in model._meta.fields if isinstance(field, models.FileField)]
    has_checksum = len(fields) == 1 and any(field.name == "sha256" for field in model._meta.fields)
    for field in fields:
        rows = model._base_manager.order_by().filter(**{f"{field}__gt": ""})
        if has_checksum:
            yield field, rows.exclude(sha256="").values_list("pk", field, "sha256")
        else:
            yield field, rows.values_list("pk", field, models.Value(""))


def referenced_files(stored: Iterable[type[models.Model]]) -> Iterator[str]:
    for model in stored:
        for _, rows in file_rows(model):
            yield from (name for _, name, _ in rows.iterator())


def digest(source: IO[bytes], copy_to: IO[bytes] | None = None) -> str:
    checksum = hashlib.sha256()
    while data := source.read(COPY_BYTES):
        checksum.update(data)
        if copy_to:
            copy_to.write(data)
    return checksum.hexdigest()
