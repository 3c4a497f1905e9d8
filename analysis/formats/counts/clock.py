"""Places local clock times on the UTC line, through the hours that repeat or do not exist."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, tzinfo
from itertools import pairwise

from analysis.errors import AmbiguousInputError
from analysis.formats.tables import Table

REPEATED_HOURS = {
    "first": "Before the clocks went back (summer time)",
    "second": "After the clocks went back (winter time)",
}


def to_utc(
    table: Table,
    column: str,
    moments: Sequence[datetime],
    *,
    zones: Sequence[tzinfo | None],
    participants: Sequence[str | None],
    hourly: bool,
    repeated_hour: str | None,
) -> list[datetime | None]:
    """None stands for a time that the clocks skipped. A time with no zone stays naive."""
    placed: list[datetime | None] = []
    repeats: defaultdict[tuple[str | None, date], list[int]] = defaultdict(list)
    for index, (moment, zone) in enumerate(zip(moments, zones, strict=True)):
        if moment.tzinfo or zone is None:
            placed.append(moment.astimezone(UTC) if moment.tzinfo else moment)
            continue
        first, second = _in_utc(moment, zone, fold=0), _in_utc(moment, zone, fold=1)
        placed.append(first if first <= second else None)
        if first < second:
            repeats[participants[index], moment.date()].append(index)

    newest_first = _runs_backwards(moments, participants) if repeats else False
    for indexes in repeats.values():
        if newest_first:
            indexes.reverse()
        first_pass = _length_of_first_pass([moments[index] for index in indexes], hourly=hourly)
        if first_pass is None:
            if repeated_hour is None:
                raise _ask_repeated_hour(table, column, indexes[0], moments[indexes[0]])
            first_pass = len(indexes) if repeated_hour == "first" else 0
        for index in indexes[first_pass:]:
            placed[index] = _in_utc(moments[index], zones[index], fold=1)
    return placed


def _in_utc(moment: datetime, zone: tzinfo | None, fold: int) -> datetime:
    return moment.replace(tzinfo=zone, fold=fold).astimezone(UTC)


def _runs_backwards(moments: Sequence[datetime], participants: Sequence[str | None]) -> bool:
    latest: dict[str | None, datetime] = {}
    balance = 0
    for participant, moment in zip(participants, moments, strict=True):
        clock = moment.replace(tzinfo=None)
        previous = latest.get(participant, clock)
        balance += (clock > previous) - (clock < previous)
        latest[participant] = clock
    return balance < 0


def _length_of_first_pass(moments: Sequence[datetime], *, hourly: bool) -> int | None:
    """Rows in time order show where the clock went back, if it does so exactly once."""
    steps_back = [
        position
        for position, (before, after) in enumerate(pairwise(moments), start=1)
        if after < before or (hourly and after == before)
    ]
    return steps_back[0] if len(steps_back) == 1 else None


def _ask_repeated_hour(
    table: Table, column: str, index: int, moment: datetime
) -> AmbiguousInputError:
    problem = f"{moment:%Y-%m-%d %H:%M} came twice, because the clocks went back"
    return AmbiguousInputError(
        str(table.error(index, column, problem)), option="repeated_hour", choices=REPEATED_HOURS
    )
