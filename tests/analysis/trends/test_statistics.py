"""Stability, the mean-SD fit, alerts against exacerbations and treatment response."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from analysis.errors import InputError
from analysis.trends.alerts import Episode, compute_trend
from analysis.trends.evaluation import Course, Exacerbation, evaluate
from analysis.trends.intervals import proportion
from analysis.trends.mean_sd import fit_line, measure_spread
from analysis.trends.published import TABLE_A1
from analysis.trends.response import ResponseSettings, compare_days, summarise_days
from analysis.trends.scale import reference_sd
from analysis.trends.stability import Label, assess_stability
from tests.shared import expected, needs_shared

seeded = settings(max_examples=30, derandomize=True, deadline=None, database=None)


def day(number):
    return date(2025, 1, 1) + timedelta(days=number)


def trend(counts):
    return compute_trend({day(index): count for index, count in enumerate(counts)})


@pytest.mark.parametrize(
    ("counts", "label", "reason"),
    [
        ([40] * 27, Label.TOO_FEW, "28 valid nights, and they have 27"),
        ([0] * 28, Label.STABLE, "No alert"),
        ([30, 45, 38, 50] * 10, Label.STABLE, "No alert"),
        ([20] * 20 + [90] * 4 + [20] * 20, Label.UNSTABLE, "One alert episode"),
        (list(range(100, 40, -1)), Label.UNSTABLE, "over all nights"),
        (list(range(70, 28, -3)) + [40, 50] * 40, Label.UNSTABLE, "over the first 14"),
        ([10, 10, 400] + [10] * 30, Label.UNSTABLE, "An SD of 68"),
        (list(range(300, 330)), Label.STABLE, "no trend"),  # certain, but too small to matter
    ],
)
def test_stability(counts, label, reason):
    result = assess_stability(trend(counts))
    assert result.label == label
    assert reason in " ".join(result.reasons)


@needs_shared
def test_the_fit_on_table_a1():
    (entry,) = expected("stats/den_brinker").values()
    right = entry["computed"]
    stable = [patient for patient in TABLE_A1 if patient.stable]
    fit = fit_line([each.mean for each in stable], [each.sd for each in stable])
    assert fit.participants == right["stable"]
    assert fit.slope.value == pytest.approx(right["least_squares_slope_of_stable"], abs=1e-5)
    assert fit.intercept.value == pytest.approx(right["intercept"], abs=1e-4)
    assert fit.r == pytest.approx(right["r"], abs=1e-5)
    above = [p for p in TABLE_A1 if not p.stable and p.sd > reference_sd(p.mean)]
    assert len(above) == right["unstable_above_reference_line"]


def test_table_a1_has_the_totals_that_the_paper_states():
    assert len(TABLE_A1) == 32
    assert sum(patient.stable for patient in TABLE_A1) == 6
    assert sum(patient.alerted for patient in TABLE_A1) == 17


def test_the_fit_and_its_intervals_agree_with_statsmodels():
    from statsmodels.regression.linear_model import OLS

    means, sds = [10, 25, 40, 80, 160], [9, 17, 16, 33, 50]
    reference = OLS(sds, np.column_stack([np.ones(5), means])).fit().conf_int()
    fit = fit_line(means, sds)
    assert [fit.intercept.low, fit.intercept.high] == pytest.approx(reference[0])
    assert [fit.slope.low, fit.slope.high] == pytest.approx(reference[1])


def test_no_fit_or_spread_from_too_little():
    assert fit_line([1, 2], [1, 2]) is None
    assert fit_line([0, 0, 0], [0, 0, 0]) is None
    assert measure_spread(trend([5])) is None
    assert measure_spread(trend([0, 10, 20])).sd == 10


def episode(first, last):
    return Episode(day(first), day(last), last - first + 1)


@pytest.mark.parametrize(
    ("first", "last", "lead"),
    [(30, 35, None), (30, 36, 20), (47, 52, 3), (55, 57, -5), (56, 57, None)],
)
def test_an_episode_must_be_active_from_14_days_before_the_onset_to_the_end(first, last, lead):
    result = evaluate([Course("A", 100, [episode(first, last)], [Exacerbation(day(50), day(55))])])
    assert result.findings[0].lead_days == lead
    assert result.false_episodes == (lead is None)


def test_evaluation_figures():
    result = evaluate(
        [
            Course("A", 100, [episode(45, 46), episode(50, 53)], [Exacerbation(day(50), day(55))]),
            Course("B", 100, [episode(80, 81)], [Exacerbation(day(20))]),
        ]
    )
    assert (result.detected, result.false_episodes, result.lead_days.value) == (1, 1, 5)
    assert result.sensitivity.low == pytest.approx(1 - 0.975**0.5)
    rate = result.false_per_100_nights
    assert [rate.value, rate.low, rate.high] == pytest.approx([0.5, 0.01266, 2.7858], abs=1e-4)
    assert evaluate([]).sensitivity is None


def test_treatment_response():
    courses = {f"P{i}": {0: 10.0 + i, 14: (10.1 + i) / 4 - 0.1} for i in range(6)}
    result = compare_days(courses | {"lost": {0: 30.0}})
    assert (len(result.before), len(result.after), result.responders) == (7, 6, 6)
    assert result.ks_p == pytest.approx(2 / 1716)  # complete separation: 2 / C(13, 6)
    assert result.paired_p == pytest.approx(2 / 2**6)
    assert result.geometric_mean_ratio.value == pytest.approx(0.25)
    assert summarise_days(courses)[0].median == 12.5


def test_nobody_responds_from_zero_and_a_near_day_stands_in_only_when_allowed():
    courses = {"A": {0: 0.0, 14: 0.0}, "B": {0: 4.0, 13: 2.0, 15: 4.0}}
    assert compare_days(courses).assessable == 0
    result = compare_days(courses, ResponseSettings(tolerance_days=1))
    assert [change.responder for change in result.changes] == [None, True]
    with pytest.raises(InputError):
        ResponseSettings(second_day=2, tolerance_days=1)


@seeded
@given(st.lists(st.tuples(st.floats(0, 50), st.floats(0, 50)), min_size=1, max_size=5))
def test_swapping_the_days_inverts_the_ratio_and_keeps_the_tests(pairs):
    forward = compare_days({str(i): {0: a, 14: b} for i, (a, b) in enumerate(pairs)})
    backward = compare_days({str(i): {0: b, 14: a} for i, (a, b) in enumerate(pairs)})
    product = forward.geometric_mean_ratio.value * backward.geometric_mean_ratio.value
    assert product == pytest.approx(1)
    assert (forward.ks_p, forward.paired_p) == pytest.approx((backward.ks_p, backward.paired_p))


@seeded
@given(st.integers(0, 500), st.integers(0, 500))
def test_a_proportion_has_the_limits_of_the_exact_test(successes, failures):
    if trials := successes + failures:
        found, exact = proportion(successes, trials), binomtest(successes, trials).proportion_ci()
        assert (found.low, found.high) == pytest.approx(tuple(exact), abs=1e-9)
