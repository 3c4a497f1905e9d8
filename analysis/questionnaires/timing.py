"""When a questionnaire is due, by the participant's own clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from analysis.sessions.windows import Window

DAY = timedelta(days=1)
_DEAD_OF_NIGHT = time(3)


@dataclass(frozen=True)
class Occasion:
    """One time that a questionnaire is due. It can be answered until `closes_at`. Both in UTC."""

    day: date
    due_at: datetime
    closes_at: datetime


@dataclass(frozen=True)
class Timing:
    """Days count from enrolment, which is day 0. `every_days=0` means once."""

    every_days: int
    first_day: int
    last_day: int | None
    due_time: time
    open_hours: int

    def occasions(
        self, enrolled_on: date, zone: tzinfo, *, first: date, last: date
    ) -> Iterator[Occasion]:
        """Those due from the date `first` to `last`, both included."""
        lowest = max((first - enrolled_on).days, self.first_day)
        highest = (last - enrolled_on).days
        if self.last_day is not None:
            highest = min(highest, self.last_day)
        if not self.every_days:
            highest = min(highest, self.first_day)
        step = self.every_days or 1
        lowest += (self.first_day - lowest) % step
        # Each closes before the next is due, so that an answer belongs to exactly one.
        hours = min(self.open_hours, 24 * self.every_days or self.open_hours)
        for number in range(lowest, highest + 1, step):
            day = enrolled_on + number * DAY
            due = datetime.combine(day, self.due_time, zone)
            closes = due + timedelta(hours=hours)  # by the clock, across a clock change too
            yield Occasion(day, due.astimezone(UTC), closes.astimezone(UTC))


def night_before(day: date, window: Window, zone: tzinfo) -> date:
    """The session that the morning of `day` looks back on."""
    return window.night_of(datetime.combine(day, _DEAD_OF_NIGHT, zone), zone) or day - DAY
