"""The stored files that the database refers to."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import IO

from django.db import models

COPY_BYTES = 2**20


def file_fields(model: type[models.Model]) -> list[str]:
    return [field.name for field in model._meta.fields if isinstance(field, models.FileField)]


def referenced_files(stored: Iterable[type[models.Model]]) -> Iterator[str]:
    for model in stored:
        for field in file_fields(model):
            names = model._base_manager.order_by().values_list(field, flat=True)
            yield from filter(None, names.iterator())


def digest(source: IO[bytes], copy_to: IO[bytes] | None = None) -> str:
    checksum = hashlib.sha256()
    while data := source.read(COPY_BYTES):
        checksum.update(data)
        if copy_to:
            copy_to.write(data)
    return checksum.hexdigest()
