import csv
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.trends.alerts import (
    compute_trend,
    find_episodes,
    is_near_threshold,
    nights_until_baseline,
)
from analysis.trends.evaluation import Exacerbation
from analysis.trends.replay import History, replay
from analysis.trends.retrospective import retrospective_trend
from analysis.trends.scale import to_b, to_count
from analysis.trends.settings import AlertSettings
from tests.shared import SAMPLES, needs_shared

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def day(number):
    return date(2025, 1, 1) + timedelta(days=number)


def series(counts, first=0):
    return {day(first + index): count for index, count in enumerate(counts)}


@st.composite
def histories(draw):
    steps = st.sampled_from([1] * 40 + [2, 3, 15, 16])
    rows = draw(st.lists(st.tuples(steps, st.integers(0, 600)), min_size=20, max_size=70))
    number, counts = 0, {}
    for step, count in rows:
        number += step
        counts[day(number)] = count
    return counts


@needs_shared
def test_worked_example():
    with (SAMPLES / "counts/alert_example.expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    points = compute_trend({date.fromisoformat(r["night"]): int(r["count"]) for r in rows})
    for point, row in zip(points, rows, strict=True):
        assert point.smoothed == pytest.approx(float(row["smoothed"]), abs=1e-5)
        threshold = pytest.approx(float(row["threshold"]), abs=1e-5) if row["threshold"] else None
        assert point.threshold == threshold
        assert point.alert == (row["alert"] == "1")


def test_a_step_worked_by_hand():
    # 225 coughs are 3.45 B, since 1 + 0.04 * 225 is 10.
    points = compute_trend(series([0] * 14 + [225, 225]))
    assert [point.threshold for point in points] == [None] * 13 + [0.35] * 3
    assert points[14].smoothed == pytest.approx(0.8625)
    assert points[15].smoothed == pytest.approx(1.509375)
    assert [point.alert for point in points[-3:]] == [False, False, True]
    assert is_near_threshold(points[14], AlertSettings())
    assert not is_near_threshold(points[13], AlertSettings())
    assert nights_until_baseline(points[3], AlertSettings()) == 10


def test_the_latest_five_nights_stay_out_of_the_baseline():
    points = compute_trend(series([0] * 14 + [225] * 11))
    assert [point.baseline for point in points[22:]] == pytest.approx([0, 1.725, 2.5875])


@pytest.mark.parametrize(("missing", "position"), [(14, 21), (15, 1)])
def test_a_long_gap_restarts_the_baseline(missing, position):
    last = compute_trend(series([10] * 20) | series([90], first=20 + missing))[-1]
    assert last.position == position
    assert (last.threshold is None) == (last.smoothed == last.b) == (position == 1)


def test_an_episode_runs_over_a_short_gap():
    points = compute_trend(series([5] * 14 + [200] * 3) | series([200] * 2, first=20))
    (episode,) = find_episodes(points)
    assert (episode.first_night, episode.last_night, episode.nights) == (day(15), day(21), 4)


@seeded
@given(histories(), st.data())
def test_a_later_night_never_changes_an_earlier_result(counts, data):
    cut = data.draw(st.integers(0, len(counts)))
    earlier = dict(list(counts.items())[:cut])
    assert compute_trend(counts)[:cut] == compute_trend(earlier)


@seeded
@given(histories(), st.data())
def test_the_order_of_arrival_does_not_matter(counts, data):
    shuffled = dict(data.draw(st.permutations(list(counts.items()))))
    assert compute_trend(shuffled) == compute_trend(counts)


@seeded
@given(histories())
def test_episodes_hold_exactly_the_alerting_nights(counts):
    points = compute_trend(counts)
    episodes = find_episodes(points)
    for point in points:
        assert point.alert == any(e.first_night <= point.night <= e.last_night for e in episodes)


@seeded
@given(st.floats(0, 1e5))
def test_the_scale_inverts(count):
    assert to_count(to_b(count)) == pytest.approx(count, abs=1e-6)


@pytest.mark.parametrize("count", [-1, float("nan"), float("inf")])
def test_an_impossible_count_is_refused(count):
    with pytest.raises(InputError, match="2025-01-02"):
        compute_trend(series([3, count]))


@pytest.mark.parametrize(
    "change",
    [
        {"smoothing_pole": 1},
        {"baseline_delay_nights": 14},
        {"nights_over": 4},
        {"nights_over": 0},
        {"scale_beta": 0},
        {"offset_b": float("nan")},
    ],
)
def test_impossible_settings_are_refused(change):
    with pytest.raises(InputError):
        AlertSettings(**change)


def test_the_retrospective_baseline_leaves_out_exacerbations():
    counts = series([0] * 9 + [25] * 9 + [225] * 9)
    assert {point.baseline for point in retrospective_trend(counts)} == {0}
    points = retrospective_trend(counts, [Exacerbation(day(0), day(8))])
    assert points[0].baseline == pytest.approx(to_b(25))
    assert [episode.first_night for episode in find_episodes(points)] == [day(19)]


def test_the_retrospective_rule_needs_nine_well_nights_in_a_row():
    points = retrospective_trend(series([5] * 16), [Exacerbation(day(8), day(8))])
    assert {point.threshold for point in points} == {None}


@seeded
@given(
    st.lists(histories(), min_size=1, max_size=3),
    st.builds(
        AlertSettings,
        smoothing_pole=st.floats(0, 0.9),
        baseline_nights=st.integers(6, 25),
        baseline_delay_nights=st.integers(0, 5),
        offset_b=st.sampled_from([0.11, 0.35, 0.83]),
        nights_over=st.integers(1, 2),
        nights_considered=st.integers(2, 5),
    ),
)
def test_replaying_a_cohort_gives_each_participants_own_episodes(cohort, rule):
    ill = [Exacerbation(day(12), day(16))]
    arrays = [
        History(np.array([n.toordinal() for n in counts]), np.array([*counts.values()]), ill)
        for counts in cohort
    ]
    assert replay(arrays, rule) == [find_episodes(compute_trend(each, rule)) for each in cohort]
    assert replay(arrays, rule, retrospective=True) == [
        find_episodes(retrospective_trend(each, ill, rule)) for each in cohort
    ]
