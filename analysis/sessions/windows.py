"""The monitoring window, in the participant's own time zone."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Window:
    """From `start` to the next `end` on the clock; equal times make 24 hours.

    A session is named by the date on which it starts. A clock change makes it an hour longer or
    shorter. A boundary that the clock shows twice is its first showing, and one that the clock
    skips is read with the offset from before the change.
    """

    start: time = time(21)
    end: time = time(9)

    @property
    def length_s(self) -> float:
        """The length on a night without a clock change."""
        opens, closes = self.bounds(date(2000, 1, 1), UTC)
        return (closes - opens).total_seconds()

    def bounds(self, night: date, zone: tzinfo) -> tuple[datetime, datetime]:
        """When the session named `night` starts and ends, in UTC."""
        last_day = night if self.end > self.start else night + DAY
        return (
            datetime.combine(night, self.start, zone).astimezone(UTC),
            datetime.combine(last_day, self.end, zone).astimezone(UTC),
        )

    def nights_between(self, start: datetime, end: datetime, zone: tzinfo) -> list[date]:
        """Every session that shares some time with `start` to `end`."""
        night, last = start.astimezone(zone).date() - DAY, end.astimezone(zone).date()
        nights = []
        while night <= last:
            opens, closes = self.bounds(night, zone)
            if opens < end and start < closes:
                nights.append(night)
            night += DAY
        return nights

    def night_of(self, moment: datetime, zone: tzinfo) -> date | None:
        """The session that holds `moment`, if one does."""
        nights = self.nights_between(moment, moment + timedelta(microseconds=1), zone)
        return nights[0] if nights else None

    def last_closed_night(self, now: datetime, zone: tzinfo) -> date:
        night = now.astimezone(zone).date()
        while self.bounds(night, zone)[1] > now:
            night -= DAY
        return night
