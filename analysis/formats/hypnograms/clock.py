"""Wall-clock times as sleep software prints them, turned into seconds from the first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from analysis.errors import InputError

DAY_S = 86400
HOUR_S = 3600
STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-./] ?\d{1,2}[-./] ?\d{1,4})\.?,?[ T]+)?"
    r"(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<fraction>[.,:]\d{1,9})?)?"
    r" ?(?:(?P<half>[AP])\.? ?M\.?)? ?(?:(?P<utc>Z|\+00:?00)|[-+]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)


class Stamp(NamedTuple):
    # The date read day first and read month first; None where that reading is impossible.
    dates: tuple[date | None, date | None]
    of_day_s: float
    in_utc: bool = False

    @property
    def time(self) -> time:
        return (datetime.min + timedelta(seconds=self.of_day_s)).time()

    @property
    def possible_dates(self) -> list[date]:
        return list(dict.fromkeys(day for day in self.dates if day))


def parse_stamp(text: str) -> Stamp | None:
    match = STAMP.fullmatch(" ".join(text.split()))
    # "12.50" is a number, not a time.
    if not match or (match["second"] is None and ":" not in text):
        return None
    hour, minute, second = int(match["hour"]), int(match["minute"]), int(match["second"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].upper() == "P" else 0)
    if hour > 23 or minute > 59 or second > 59:
        return None
    fraction_s = float("0." + match["fraction"][1:4]) if match["fraction"] else 0
    of_day_s = hour * HOUR_S + minute * 60 + second + fraction_s
    return Stamp(parse_date(match["date"] or ""), of_day_s, in_utc=bool(match["utc"]))


@lru_cache(maxsize=64)
def parse_date(text: str) -> tuple[date | None, date | None]:
    parts = re.findall(r"[0-9]{1,4}", text)
    if len(parts) != 3:
        return None, None
    first, second, third = map(int, parts)
    if len(parts[0]) == 4:
        return _date(first, second, third), _date(first, second, third)
    # Two-digit years turn over in 1985, as in EDF.
    year = third if len(parts[2]) == 4 else third + (1900 if third >= 85 else 2000)
    day_first = _date(year, second, first)
    return day_first, day_first if "." in text and day_first else _date(year, first, second)


def _date(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day) if 1900 <= year <= 2200 else None
    return None


def elapsed(stamps: Sequence[Stamp]) -> tuple[list[float], list[date]]:
    """Seconds on the wall clock since the first stamp, and the dates that it may fall on."""
    if not any(any(stamp.dates) for stamp in stamps):
        return _without_dates(stamps), []
    readings = {}
    for order in (0, 1):
        days = [day for stamp in stamps if (day := stamp.dates[order])]
        if len(days) == len(stamps):
            readings[days[0]] = [
                (day - days[0]).days * DAY_S + stamp.of_day_s - stamps[0].of_day_s
                for day, stamp in zip(days, stamps, strict=True)
            ]
    if not readings:
        raise InputError("Some rows have no date, or one that does not exist.")
    # Across midnight, the wrong order of day and month makes a night last a month.
    shortest = min(readings.values(), key=lambda times: max(times) - min(times))
    return shortest, [day for day, times in readings.items() if times == shortest]


def _without_dates(stamps: Sequence[Stamp]) -> list[float]:
    times = [0.0]
    for stamp in stamps[1:]:
        step_s = stamp.of_day_s - stamps[0].of_day_s - times[-1]
        times.append(times[-1] + nearest_step(step_s))
    return times[: len(stamps)]


def nearest_step(step_s: float) -> float:
    """The shortest way round the clock, so that 23:59 to 00:01 is two minutes forward."""
    return (step_s + DAY_S / 2) % DAY_S - DAY_S / 2
