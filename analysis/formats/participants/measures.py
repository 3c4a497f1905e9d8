"""Body measurements, converted to the units in which they are stored."""

import re
from dataclasses import dataclass
from typing import Any

from analysis.errors import AmbiguousInputError
from analysis.formats.tables import Table
from analysis.formats.tables.grid import quoted
from analysis.formats.tables.table import MISSING

HEIGHT_UNITS = {"cm": "Centimetres", "in": "Inches"}


@dataclass(frozen=True)
class Measure:
    """`factors` turn each accepted unit into the stored one, which comes first."""

    lowest: float
    highest: float
    factors: dict[str, float]


MEASURES = {
    "age": Measure(0, 120, {"years": 1, "months": 1 / 12}),
    "height_cm": Measure(30, 260, {"cm": 1, "m": 100, "in": 2.54}),
    "weight_kg": Measure(1, 500, {"kg": 1, "lb": 0.45359237}),
    "fev1_l": Measure(0.1, 10, {"l": 1, "ml": 0.001}),
    "fev1_percent": Measure(1, 200, {"%": 1}),
    "ahi": Measure(0, 250, {"/h": 1}),
}
_UNIT_WORDS = {
    "inch": "in",
    "inches": "in",
    "metres": "m",
    "meters": "m",
    "lbs": "lb",
    "pounds": "lb",
    "centimetres": "cm",
    "centimeters": "cm",
    "kilograms": "kg",
}
_UNSUPPORTED_UNITS = {"ft", "feet", "st", "stone", "g", "grams", "days", "weeks"}


def read_measure(table: Table, name: str, *, label: str = "", unit: str | None = None) -> list[Any]:
    """A cell's unit is its own, else the user's, the heading's or that of the field's label."""
    measure = MEASURES[name]
    stored = next(iter(measure.factors))
    cells = ["" if cell in MISSING else cell for cell in map(str.lower, table.cells(name))]
    by_length = sorted(measure.factors, key=len, reverse=True)
    suffix = next((each for each in by_length if any(c.endswith(each) for c in cells)), "")
    if not unit and not (suffix and all(cell.endswith(suffix) for cell in cells if cell)):
        unit = _named_unit(table, name, label)
    values = table.numbers(name, suffix=suffix)
    present = [value for value in values if value is not None]
    if name == "height_cm" and not (unit or suffix) and any(3 <= value < 90 for value in present):
        if max(present) < 90:
            raise AmbiguousInputError(
                f"The heights in {quoted(table.heading(name))} can be centimetres or inches.",
                option="height_unit",
                choices=HEIGHT_UNITS,
            )
        unit = "cm"
    converted = []
    for index, value in enumerate(values):
        if value is not None:
            written = suffix if cells[index].endswith(suffix) else ""
            own = written or unit or _evident_unit(name, value)
            if not own and suffix not in ("", stored):
                problem = f"{quoted(cells[index])} needs a unit, as other cells are in {suffix}"
                raise table.error(index, name, problem)
            value = round(value * measure.factors[own or stored], 3)
            if not measure.lowest <= value <= measure.highest:
                limits = f"{measure.lowest:g} and {measure.highest:g} {stored}"
                raise table.error(index, name, f"{quoted(cells[index])} is not between {limits}")
        converted.append(value)
    return converted


def _named_unit(table: Table, name: str, label: str) -> str | None:
    for text in (table.unit(name), table.heading(name), label):
        # From the end, so that "height in cm" is not taken for inches.
        for word in reversed(re.findall(r"[a-z]+", text.lower())):
            unit = _UNIT_WORDS.get(word, word)
            if unit in MEASURES[name].factors:
                return unit
            if unit in _UNSUPPORTED_UNITS and len(table):
                units = " or ".join(MEASURES[name].factors)
                raise table.error(0, name, f"the unit must be {units}, not {unit}")
    return None


def _evident_unit(name: str, value: float) -> str | None:
    """Nobody is 2 cm tall or blows 2,000 litres."""
    if name == "height_cm" and value < 3:
        return "m"
    return "ml" if name == "fev1_l" and value >= 200 else None
