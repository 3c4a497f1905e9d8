"""The times and nights of a table of counts, as the file writes them."""

import re
from datetime import date, datetime, time, timedelta, timezone

from analysis.formats.tables import Table
from analysis.formats.tables.columns import simplify
from analysis.formats.tables.dates import parse_time
from analysis.formats.tables.grid import quoted

_NIGHT_HEADINGS = ("night", "session", "nacht", "nuit", "noche")
_UTC_HEADING = re.compile(r"(?:utc|gmt)(?![a-z]) ?(?:([+-]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?)?")
_OFFSET = re.compile(
    r"(?:utc|gmt|z)? ?(?:([+-]?)(1[0-4]|0?\d)(?:(?::|(?<=\d\d))([0-5]\d)(?::00)?|[.,](\d\d?))?)?",
    re.ASCII,
)
_DRIFT = timedelta(seconds=5)
_EVENING, _MORNING = time(18), time(6)


def time_column(table: Table) -> str:
    return "time" if table.has("time") else "night"


def has_two_columns(table: Table) -> bool:
    """Whether the date is in one column and the time of day in another."""
    both = table.has("night") and table.has("time")
    return both and _is_time_of_day(next(table.cells("time"), ""))


def clock_times(table: Table) -> list[datetime]:
    """From one column, or from a date in one and a time of day in another."""
    if not has_two_columns(table):
        return table.datetimes(time_column(table), required=True)
    days: list[date] = table.dates("night", required=True)
    clocks: list[time] = table.times("time", required=True)
    # A night is named by its evening, so its small hours fall on the next date.
    named_by_evening = simplify(table.heading("night")).startswith(_NIGHT_HEADINGS)
    return [
        datetime.combine(day + timedelta(days=named_by_evening and clock.hour < 12), clock)
        for day, clock in zip(days, clocks, strict=True)
    ]


def zone_in_heading(table: Table, notes: list[str]) -> timezone | None:
    """The zone that a heading such as "time_utc" or "Time (GMT+1)" gives its times."""
    heading = table.heading(time_column(table))
    match = _UTC_HEADING.search(heading.lower())
    if not match:
        return None
    sign, hours, minutes = match.groups()
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    zone = timezone(-offset if sign == "-" else offset)
    notes.append(f"Times without an offset are in {zone}, as the heading {quoted(heading)} says.")
    return zone


def times_with_offsets(table: Table, notes: list[str]) -> list[datetime]:
    """The times, with an offset from a column of its own if nothing else gives their zone."""
    times = clock_times(table)
    if not table.has("utc_offset") or all(moment.tzinfo for moment in times):
        return times
    heading = quoted(table.heading("utc_offset"))
    if table.options.zone or zone_in_heading(table, []):
        notes.append(f"The offsets in {heading} are not used, since the times' zone is named.")
        return times
    zones = table.parse("utc_offset", _parse_offset, required=False)
    if any(zones):
        notes.append(f"The times are local, at the offset in {heading}.")
    return [at.replace(tzinfo=at.tzinfo or zone) for at, zone in zip(times, zones, strict=True)]


def _parse_offset(cell: str) -> timezone:
    match = _OFFSET.fullmatch(cell.lower().replace("−", "-"))
    if match:
        sign, hours, minutes, fraction = match.groups()
        offset = timedelta(hours=float(f"{hours or 0}.{fraction or 0}"), minutes=int(minutes or 0))
        # Every zone is on a quarter of an hour, so 5.30 is a slip for 5:30.
        if not offset % timedelta(minutes=15):
            return timezone(-offset if sign == "-" else offset)
    raise ValueError("is not an offset such as +01:00 or -5")


def settled_hour(start: datetime) -> datetime:
    """Hours that were filled down in a spreadsheet drift, as to 20:59:59.995."""
    if not (start.second or start.microsecond):
        return start
    whole = (start + _DRIFT).replace(minute=0, second=0, microsecond=0)
    return whole if abs(start - whole) <= _DRIFT else start


def night_dates(table: Table, column: str, notes: list[str]) -> list[date]:
    """Where nights are given by their start, one that starts after midnight is the eve's."""
    days: list[date] = table.dates(column, required=True)
    if column != "time":
        return days
    clocks = [_local_clock(table, moment) for moment in table.moments(column, required=True)]
    late = [clock is not None and clock < _MORNING for clock in clocks]
    if not any(late) or not any(clock is not None and clock >= _EVENING for clock in clocks):
        return days
    notes.append(
        f"Nights that start after midnight are named by the evening before: {sum(late):,}."
    )
    return [day - timedelta(days=is_late) for day, is_late in zip(days, late, strict=True)]


def _local_clock(table: Table, moment: date) -> time | None:
    """The time of day that goes with the date that `Table.dates` gives."""
    if not isinstance(moment, datetime):
        return None
    if moment.tzname() != "UTC":
        return moment.time()
    # Midnight in UTC stands for a bare date.
    return None if moment.time() == time() else moment.astimezone(table.options.zone).time()


def _is_time_of_day(cell: str) -> bool:
    try:
        parse_time(cell)
    except ValueError:
        return False
    return True
