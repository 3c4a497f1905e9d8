from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

# Frictionless Table Schema's own type names.
FieldType = Literal["string", "integer", "number", "boolean", "date", "datetime"]
Row = Sequence[Any]


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    description: str
    unit: str = ""


@dataclass(frozen=True)
class Table:
    """`rows` is read once. A missing value is None, and a datetime has a time zone."""

    name: str
    description: str
    fields: Sequence[Field]
    rows: Iterable[Row] = field(repr=False)


@dataclass(frozen=True)
class Part:
    """Where a table, or as much of it as a sheet holds, was written."""

    name: str
    table: Table
    filename: str
    rows: int
