"""Values that servers stumble over, and ways to send them without changing anything."""

import os
import random
import traceback
from contextlib import contextmanager

from django.db import transaction

NUMBERS = [
    *("0", "-1", "0.0001", "1e308", "-1e308", "1e999", "nan", "inf", "²", "٣", "1_0"),
    *(str(2**31), str(2**63), str(-(2**63) - 1), "9" * 5000),
]
DATES = [
    *("0001-01-01", "1900-01-01", "2199-12-31", "9999-12-31", "2025-02-30"),
    *("0001-01-01T00:00", "0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59"),
    *("9999-12-31T23:59:59-12:00", "2025-03-30T02:30", "2024-10-27T02:30", "24:00"),
]
TEXTS = [
    *("", " ", "a\0b", "a\r\nb", "x" * 300, "x" * 20_000, "İ" * 40, "😴", "%_\\", "{0}{x}%s"),
    *("../..", "[]", "null", '"><b>'),
]
PARTS = ["0", str(2**63), "1900-01-01", "2199-12-31", "2025-02-30"]
JSON_SHAPES = [None, True, -1, 2**63, 10**400, 1e308, float("nan"), "\ud800", [], [[]], {"a": {}}]


def values_for(kind):
    """`kind` is an input's type, or a type or format in the API's schema."""
    if kind in ("number", "integer", "int64", "double"):
        return NUMBERS
    if kind in ("date", "date-time", "datetime-local", "time"):
        return DATES
    if kind in ("choice", "radio", "checkbox", "boolean", "file"):
        return ["", "a\0b", "²", str(2**63)]
    return TEXTS if kind in ("text", "string", "email", "password") else [*NUMBERS, *DATES, *TEXTS]


def some(cases, label):
    """A seeded few, or with AWKWARD_CASES=0 all of them."""
    cases, count = list(cases), int(os.environ.get("AWKWARD_CASES", "4"))
    return random.Random(label).sample(cases, min(count, len(cases))) if count else cases


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class Failures(dict):
    """Server errors by where they were raised, each with the first request that caused it."""

    @contextmanager
    def of(self, *request):
        try:
            with undone():
                yield
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            place = f"{type(error).__name__} at {own.filename}:{own.lineno}"
            self.setdefault(place, f"{ascii(request)[:400]}: {ascii(error)[:200]}")

    def __str__(self):
        return "\n".join(f"{place}\n    {request}" for place, request in self.items())


def read(response):
    assert response.status_code < 500
    return response.getvalue()
