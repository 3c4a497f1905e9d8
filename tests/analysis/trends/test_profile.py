from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import stats

from analysis.trends.clock import ClockNight, ClockWindow, clock_label, on_clock
from analysis.trends.profile import density_profile, profile_halves
from analysis.trends.shape import Shape, classify_shape

WINDOW = ClockWindow()
MADRID = ZoneInfo("Europe/Madrid")


def night(coughs, covered_s=900.0, number=0, hourly=False):
    coughs, covered_s = np.zeros(48) + coughs, np.zeros(48) + covered_s
    return ClockNight(date(2025, 1, 1) + timedelta(days=number), coughs, covered_s, hourly)


def peaked(*slots, plateau=0.25):
    coughs = np.full(48, plateau)
    coughs[list(slots)] = 10
    return coughs


def test_45_windows_or_12_for_hourly_counts():
    profile = density_profile([night(1)], WINDOW)
    assert len(profile.start_minutes) == 45
    assert clock_label(profile.start_minutes[-1]) == "08:00"
    assert set(profile.median) == {4}
    assert set(profile.sd) == {None}
    assert len(density_profile([night(1), night(1, hourly=True)], WINDOW).start_minutes) == 12
    assert ClockWindow(time(9), time(9)).slots == 96


@pytest.mark.parametrize("seed", range(8))
def test_every_window_agrees_with_a_direct_calculation(seed):
    rng = np.random.default_rng(seed)
    nights = [night(rng.poisson(2, 48), rng.choice([900] * 6 + [400, 0], 48)) for _ in range(23)]
    profile = density_profile(nights, WINDOW)
    for slot in range(45):
        hours = [
            (n.coughs[slot : slot + 4].sum(), n.covered_s[slot : slot + 4].sum()) for n in nights
        ]
        rates = [coughs * 3600 / covered for coughs, covered in hours if covered >= 2880]
        assert profile.nights[slot] == len(rates)
        assert profile.trimmed_mean[slot] == pytest.approx(stats.trim_mean(rates, 0.25))
        assert profile.q3[slot] == pytest.approx(np.percentile(rates, 75))
        assert profile.sd[slot] == pytest.approx(stats.tstd(rates))


def test_an_uncovered_window_is_missing_and_not_zero():
    profile = density_profile([night(0, [900] * 24 + [0] * 24)], WINDOW)
    assert (profile.mean[0], profile.mean[-1], profile.nights[-1]) == (0, None, 0)
    assert set(density_profile([], WINDOW).mean) == {None}


@pytest.mark.parametrize(
    ("day", "length", "at_two"), [(date(2021, 3, 27), 44, 0), (date(2021, 10, 30), 52, 900)]
)
def test_a_clock_change_keeps_coughs_at_their_clock_time(day, length, at_two):
    placed = on_clock(
        night=day,
        start=datetime.combine(day, time(21), MADRID),
        zone=MADRID,
        coughs=[1] + [0] * (length - 2) + [7],
        covered_s=[900] * length,
        window=WINDOW,
    )
    assert (placed.coughs[0], placed.coughs[47]) == (1, 7)
    assert placed.covered_s[19:25].tolist() == [900, *[at_two] * 4, 900]


def test_halves_have_a_mean_of_one():
    nights = [night(peaked(40), number=0), night(1, number=1), night(peaked(3) * 9, number=2)]
    halves = profile_halves(nights, WINDOW)
    assert [np.mean(halves.low), np.mean(halves.high)] == pytest.approx([1, 1])
    assert np.argmax(halves.high) < 4 < np.argmax(halves.low)
    assert profile_halves([night(0), night(1)], WINDOW).low is None
    assert profile_halves([night(1)], WINDOW).high is None


@pytest.mark.parametrize(
    ("coughs", "shape", "edge"),
    [
        (0, Shape.TOO_FEW_COUGHS, False),
        (2, Shape.FLAT, False),
        (peaked(8), Shape.EVENING, False),
        (peaked(40), Shape.MORNING, False),
        (peaked(8, 40), Shape.BOTH, False),
        (peaked(24), Shape.OTHER, False),
        (peaked(47), Shape.MORNING, True),
    ],
)
def test_shapes(coughs, shape, edge):
    result = classify_shape(density_profile([night(coughs)] * 7, WINDOW))
    assert (result.shape, result.peak_at_edge) == (shape, edge)
    assert classify_shape(density_profile([night(coughs)] * 6, WINDOW)).shape == "too_few_nights"


def test_a_peak_in_seldom_monitored_hours_is_too_few_nights_and_not_too_few_coughs():
    late = night(0, [0] * 12 + [900] * 36)
    profile = density_profile([night(peaked(4, plateau=0))] * 3 + [late] * 6, WINDOW)
    assert classify_shape(profile).shape == Shape.TOO_FEW_NIGHTS
