"""Reads a table of counts, whichever of the three kinds it is."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Any, TypeVar

from analysis.errors import InputError
from analysis.formats.counts.clock import to_utc
from analysis.formats.counts.columns import COLUMNS
from analysis.formats.counts.kinds import find_kind
from analysis.formats.counts.other_sounds import refuse_other_sounds
from analysis.formats.counts.records import CoughTime, Counts, HourCount, NightCount
from analysis.formats.counts.times import (
    night_dates,
    settled_hour,
    time_column,
    times_with_offsets,
    zone_in_heading,
)
from analysis.formats.tables import Table, TableOptions, open_table
from analysis.formats.tables.columns import simplify
from analysis.formats.text import Source

MAX_COUGHS_AN_HOUR = 10_000
MAX_COUGHS_A_NIGHT = 100_000
MAX_HOURS_A_NIGHT = 25  # a whole day on which the clocks go back
_HOUR = timedelta(hours=1)
_DURATION = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")
# Simplified, so that "/h" and "coughs/h" have lost their stroke.
_RATE_UNIT = re.compile(r"(coughs?|counts?|n|1)?(h|hr|hour)|.*per(?!.*(night|day|24h|session)).*")

Counted = TypeVar("Counted", HourCount, NightCount)


def read_counts(
    source: Source,
    options: TableOptions | None = None,
    *,
    kind: str | None = None,
    repeated_hour: str | None = None,
) -> Counts:
    table = open_table(source, COLUMNS, options)
    return parse_counts(table, kind=kind, repeated_hour=repeated_hour)


def read_nightly_series(source: Source, options: TableOptions | None = None) -> list[NightCount]:
    """One person's nights in date order."""
    table = open_table(source, COLUMNS, options)
    table.require("count", "time" if table.has("time") else "night")
    numbered = all(cell == str(n) for n, cell in enumerate(table.cells("participant"), start=1))
    # An "id" that only numbers the rows names nobody.
    nobody = (
        [None] * len(table) if numbered and simplify(table.heading("participant")) == "id" else None
    )
    counts = parse_counts(table, kind="nightly", participants=nobody)
    if len(counts.participants) > 1:
        raise InputError(
            f"The column '{table.heading('participant')}' names {len(counts.participants)} "
            "participants, and a trend is one person's."
        )
    return sorted(counts.nights, key=lambda row: row.night)


def parse_counts(
    table: Table,
    *,
    kind: str | None = None,
    repeated_hour: str | None = None,
    participants: Sequence[str | None] | None = None,
    zones: Mapping[str, tzinfo] | None = None,
) -> Counts:
    """Reads a table opened with `COLUMNS`.

    `participants` replaces each row's code. `zones` gives each participant's time zone, for times
    without an offset, unless the table's options name one zone for all.
    """
    if not table.has("time"):
        table.require("night")
    if not len(table):
        raise InputError("The table has a header but no rows.")
    if participants is None:
        participants = table.codes("participant", required=table.has("participant"))
    counts = Counts(kind or find_kind(table, participants), notes=list(table.notes))
    if counts.kind != "coughs":
        table.require("count")
    if counts.kind == "nightly":
        _refuse_rates(table)
        counts.nights.extend(_read_nights(table, participants, counts.notes))
        return counts

    one_zone = table.options.zone or zone_in_heading(table, counts.notes)
    times = times_with_offsets(table, counts.notes)
    moments = to_utc(
        table,
        time_column(table),
        list(map(settled_hour, times)) if counts.kind == "hourly" else times,
        zones=[one_zone or (zones or {}).get(code or "") for code in participants],
        participants=participants,
        hourly=counts.kind == "hourly",
        repeated_hour=repeated_hour,
    )
    _check_one_clock(table, moments)
    if counts.kind == "hourly":
        counts.hours.extend(_read_hours(table, participants, moments, counts.notes))
    else:
        refuse_other_sounds(table)
        counts.coughs.extend(_read_coughs(table, participants, moments))
    return counts


def _refuse_rates(table: Table) -> None:
    if _RATE_UNIT.fullmatch(table.unit("count")):
        raise InputError(f"The column '{table.heading('count')}' holds rates, not nightly counts.")


def _check_one_clock(table: Table, moments: Sequence[datetime | None]) -> None:
    naive = [index for index, moment in enumerate(moments) if moment and not moment.tzinfo]
    if naive and len(naive) < len(moments):
        problem = "the time has no offset, though others have one; name the time zone"
        raise table.error(naive[0], time_column(table), problem)


def _skipped_time(table: Table, index: int) -> InputError:
    problem = "that time did not exist, because the clocks went forward; check the time zone"
    return table.error(index, time_column(table), problem)


def _monitored_hours(table: Table, counts: Sequence[float | None], most: int) -> list[Any]:
    column, per_hour = "monitored_hours", 1
    if not table.has(column):
        column, per_hour = "monitored_minutes", 60
    if column == "monitored_hours" and any(":" in cell for cell in table.cells(column)):
        values = table.parse(column, lambda cell: _parse_hours(cell, most), required=False)
    else:
        values = table.numbers(column, minimum=0, maximum=most * per_hour)
    for index, (value, count) in enumerate(zip(values, counts, strict=True)):
        if value == 0 and count:
            raise table.error(index, column, "coughs were counted, yet nothing was monitored")
        if value is None and count is not None and table.has(column):
            raise table.error(index, column, "a count needs its monitored time")
    return values if per_hour == 1 else [value and value / per_hour for value in values]


def _parse_hours(cell: str, most: int) -> float:
    match = _DURATION.fullmatch(cell)
    if not match:
        raise ValueError("is not hours and minutes such as 7:30, as other cells are")
    hours = int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600
    if hours > most:
        raise ValueError(f"is more than {most}")
    return hours


def _read_nights(
    table: Table, participants: Sequence[str | None], notes: list[str]
) -> list[NightCount]:
    column = "night" if table.has("night") else "time"
    nights = night_dates(table, column, notes)
    values = table.numbers("count", minimum=0, maximum=MAX_COUGHS_A_NIGHT, counting=True)
    counts = [int(value) if value is not None and value.is_integer() else value for value in values]
    hours = _monitored_hours(table, counts, MAX_HOURS_A_NIGHT)
    rows = [
        NightCount(night, None if monitored == 0 else count, monitored, code, line)
        for night, count, monitored, code, line in zip(
            nights, counts, hours, participants, table.lines, strict=True
        )
    ]
    return _without_repeats(table, column, rows, lambda row: row.night, notes)


def _read_hours(
    table: Table,
    participants: Sequence[str | None],
    starts: Sequence[datetime | None],
    notes: list[str],
) -> list[HourCount]:
    counts = table.integers("count", minimum=0, maximum=MAX_COUGHS_AN_HOUR)
    hours = _monitored_hours(table, counts, 1)
    rows = []
    for index, (start, line) in enumerate(zip(starts, table.lines, strict=True)):
        if start is not None:
            count = None if hours[index] == 0 else counts[index]
            rows.append(HourCount(start, count, hours[index], participants[index], line))
        elif counts[index]:
            raise _skipped_time(table, index)
        else:
            notes.append(f"Line {line} is an hour that the clocks skipped, and is left out.")
    rows = _without_repeats(table, time_column(table), rows, lambda row: row.hour_start, notes)
    _check_no_overlap(table, rows)
    return rows


def _read_coughs(
    table: Table, participants: Sequence[str | None], times: Sequence[datetime | None]
) -> list[CoughTime]:
    durations = table.numbers("duration_s", minimum=0, maximum=60, suffix="s")
    counts = table.integers("count")
    rows = []
    # Equal time stamps are all kept: a monitor that logs whole seconds gives them in every bout.
    for index, moment in enumerate(times):
        if moment is None:
            raise _skipped_time(table, index)
        if counts[index] not in (None, 1):
            raise table.error(index, "count", "a row with a time stamp is one cough")
        rows.append(CoughTime(moment, durations[index], participants[index], table.lines[index]))
    return rows


def _without_repeats(
    table: Table,
    column: str,
    rows: list[Counted],
    period: Callable[[Counted], date],
    notes: list[str],
) -> list[Counted]:
    kept = []
    seen: defaultdict[str | None, dict[date, Counted]] = defaultdict(dict)
    for row in rows:
        when = period(row)
        earlier = seen[row.participant].setdefault(when, row)
        if earlier is row:
            kept.append(row)
        elif earlier != row:
            problem = f"line {earlier.line} gives other figures for the same time"
            if isinstance(when, datetime) and not when.tzinfo:
                problem += "; if the clocks went back, name the time zone"
            raise table.error(table.lines.index(row.line), column, problem)
    if repeats := len(rows) - len(kept):
        notes.append(f"Rows that repeat an earlier one exactly are read once: {repeats:,}.")
    return kept


def _check_no_overlap(table: Table, rows: Sequence[HourCount]) -> None:
    by_participant: defaultdict[str | None, list[HourCount]] = defaultdict(list)
    for row in rows:
        by_participant[row.participant].append(row)
    for own in by_participant.values():
        for before, after in pairwise(sorted(own, key=lambda row: row.hour_start)):
            if after.hour_start - before.hour_start < _HOUR:
                problem = (
                    f"hourly counts must start an hour apart, but line {before.line} is closer"
                )
                raise table.error(table.lines.index(after.line), time_column(table), problem)
