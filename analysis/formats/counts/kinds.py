"""Tells whether the rows of a table are coughs, hours or nights."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise

from analysis.errors import AmbiguousInputError
from analysis.formats.counts.columns import KINDS
from analysis.formats.counts.times import clock_times, settled_hour, time_column
from analysis.formats.tables import Table
from analysis.formats.tables.columns import simplify

_HOUR = timedelta(hours=1)


def find_kind(table: Table, participants: Sequence[str | None]) -> str:
    if not table.has("count"):
        # Hours or nights whose count column was not recognised must not pass for a cough each.
        starts = map(settled_hour, clock_times(table))
        on_the_hour = all(
            start.minute == start.second == start.microsecond == 0 for start in starts
        )
        if on_the_hour or table.has("monitored_hours") or table.has("monitored_minutes"):
            table.require("count")
        return "coughs"
    column = time_column(table)
    if not (table.has("night") and table.has("time")) and not _has_times_of_day(table, column):
        return "nightly"
    if "hour" in simplify(table.heading(column)):
        return "hourly"
    if table.has("night") and _one_start_a_night(table, participants):
        return "nightly"
    gap = _shortest_gap(table, participants)
    all_ones = set(table.cells("count")) == {"1"}
    if gap <= _HOUR:
        return "coughs" if all_ones and gap < _HOUR else "hourly"
    raise AmbiguousInputError(
        "No two rows are an hour apart, so a count can be an hour's or a night's.",
        option="kind",
        choices={kind: text for kind, text in KINDS.items() if all_ones or kind != "coughs"},
    )


def _has_times_of_day(table: Table, column: str) -> bool:
    moments = table.moments(column, required=True)
    return any(isinstance(moment, datetime) and moment.time() != time() for moment in moments)


def _one_start_a_night(table: Table, participants: Sequence[str | None]) -> bool:
    days = [moment.date() for moment in table.datetimes("night", required=True)]
    starts = set(zip(participants, days, table.cells(time_column(table)), strict=True))
    return len({(code, day) for code, day, _ in starts}) == len(starts)


def _shortest_gap(table: Table, participants: Sequence[str | None]) -> timedelta:
    """Between two different times of one participant."""
    clocks_of: defaultdict[str | None, list[datetime]] = defaultdict(list)
    for code, moment in zip(participants, clock_times(table), strict=True):
        clocks_of[code].append(moment)
    clocks = ({settled_hour(at).replace(tzinfo=None) for at in own} for own in clocks_of.values())
    gaps = (after - before for own in clocks for before, after in pairwise(sorted(own)))
    return min(gaps, default=timedelta.max)
