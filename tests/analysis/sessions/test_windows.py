from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.sessions.windows import Window

MADRID = ZoneInfo("Europe/Madrid")


@pytest.mark.parametrize(
    ("night", "hours"), [(date(2025, 3, 29), 11), (date(2025, 10, 25), 13), (date(2025, 6, 1), 12)]
)
def test_a_clock_change_alters_the_length(night, hours):
    start, end = Window().bounds(night, MADRID)
    assert end - start == timedelta(hours=hours)


def test_a_session_is_named_by_the_date_on_which_it_starts():
    window = Window()
    assert window.night_of(datetime(2025, 6, 2, 8, 59, tzinfo=MADRID), MADRID) == date(2025, 6, 1)
    assert window.night_of(datetime(2025, 6, 2, 9, 0, tzinfo=MADRID), MADRID) is None
    assert window.night_of(datetime(2025, 6, 2, 21, 0, tzinfo=MADRID), MADRID) == date(2025, 6, 2)
    assert window.last_closed_night(datetime(2025, 6, 2, 8, tzinfo=MADRID), MADRID).day == 31
    assert window.last_closed_night(datetime(2025, 6, 2, 9, tzinfo=MADRID), MADRID).day == 1


@given(
    st.sampled_from([datetime(2025, 3, 29, tzinfo=UTC), datetime(2025, 10, 25, tzinfo=UTC)]),
    st.integers(0, 3 * 24 * 60),
    st.sampled_from([time(0), time(2, 30), time(9)]),
)
def test_whole_day_windows_hold_every_moment_once(base, minutes, boundary):
    moment = base + timedelta(minutes=minutes)
    window = Window(boundary, boundary)
    assert len(window.nights_between(moment, moment + timedelta(seconds=1), MADRID)) == 1
