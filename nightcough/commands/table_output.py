"""Prints what was read from a table."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any


def print_records(
    summary: Mapping[str, Any], records: Iterable[Mapping[str, Any]], notes: Iterable[str]
) -> None:
    """One JSON object with a record a line under `rows`. Notes go to standard error."""
    for note in notes:
        print(note, file=sys.stderr)
    encode = json.JSONEncoder(default=lambda moment: moment.isoformat()).encode
    print("{")
    for name, value in summary.items():
        print(f"  {encode(name)}: {encode(value)},")
    print('  "rows": [', end="")
    for number, record in enumerate(records):
        print("," if number else "", f"\n    {encode(record)}", sep="", end="")
    print("\n  ]\n}")
