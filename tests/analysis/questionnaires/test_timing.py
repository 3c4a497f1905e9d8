from datetime import UTC, date, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.questionnaires.timing import Timing, night_before
from analysis.sessions.windows import Window

ZONE = ZoneInfo("Europe/Amsterdam")
ENROLLED = date(2025, 3, 27)


def occasions(timing, first=ENROLLED, days=30):
    return list(timing.occasions(ENROLLED, ZONE, first=first, last=ENROLLED + timedelta(days)))


def test_the_due_time_follows_the_clock_when_it_changes():
    found = occasions(Timing(1, 1, 4, time(7), 12))
    assert [each.day.day for each in found] == [28, 29, 30, 31]
    assert [each.due_at.astimezone(UTC).hour for each in found] == [6, 6, 5, 5]


def test_once_and_weekly():
    assert [each.day for each in occasions(Timing(0, 14, None, time(7), 48))] == [date(2025, 4, 10)]
    assert occasions(Timing(0, 0, None, time(7), 48), first=date(2025, 3, 28)) == []
    weekly = occasions(Timing(7, 0, 21, time(7), 48), first=date(2025, 4, 1))
    assert [each.day.day for each in weekly] == [3, 10, 17]


@given(st.integers(1, 9), st.times(), st.integers(1, 400))
def test_occasions_never_overlap(every_days, due_time, open_hours):
    found = occasions(Timing(every_days, 0, None, due_time.replace(fold=0), open_hours))
    assert all(earlier.closes_at <= later.due_at for earlier, later in pairwise(found))


@pytest.mark.parametrize(
    ("start", "end", "night"), [(21, 9, 9), (9, 9, 9), (20, 2, 9), (0, 8, 10), (0, 0, 10)]
)
def test_a_morning_belongs_to_the_session_that_it_ends(start, end, night):
    assert night_before(date(2025, 1, 10), Window(time(start), time(end)), ZONE).day == night
