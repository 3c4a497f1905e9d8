import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linear_sum_assignment

from analysis.agreement.curves import sweep, thresholds_from
from analysis.agreement.estimates import Estimate
from analysis.agreement.events import Comparison, Tally, tally
from analysis.agreement.matching import as_events, match_starts
from analysis.agreement.metrics import measure


def at(*starts_s):
    return as_events([(start, start + 0.3) for start in starts_s])


ticks = st.lists(st.integers(0, 40), max_size=12)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(ticks, ticks)
def test_matching_finds_as_many_pairs_as_there_can_be(first, second):
    first, second = sorted(first), sorted(second)
    near = np.abs(np.subtract.outer(first, second)) <= 4
    pairs = match_starts(at(*np.multiply(first, 0.05)), at(*np.multiply(second, 0.05)), 0.2)
    assert len(pairs) == near[linear_sum_assignment(near, maximize=True)].sum()
    assert all(near[pair] for pair in pairs)
    assert len({i for i, _ in pairs}) == len({j for _, j in pairs}) == len(pairs)


def test_the_nearer_of_two_detections_is_the_match():
    assert match_starts(at(1.0), at(0.85, 1.01), 0.2) == [(0, 1)]


def test_a_stretch_by_hand():
    comparison = Comparison(
        duration_s=20,
        reference=at(1.95, 5, 9),
        test=at(2.05, 5.1, 12, 15.1),
        unsure=at(15),
        sounds=at(1.95, 2.2, 5, 9, 12, 15, 17, 18),
    )
    assert tally(comparison, 0.2) == Tally(2, 1, 1, 2, 2, 1, 1, 15, 20, 0)


def test_an_unsure_mark_does_not_take_the_detection_of_a_cough_beside_it():
    counted = tally(Comparison(10, at(1.1), at(1.1), unsure=at(1.0)), 0.2)
    assert (counted.tp, counted.fn) == (1, 0)


def test_metrics_by_hand():
    found = measure([Tally(80, 10, 20, 90, 70, 10, 20, 7100, 7200)], night_hours=8)
    assert found.sensitivity.value == 0.8
    assert (found.sensitivity.low, found.sensitivity.high) == pytest.approx((0.7112, 0.8666), 1e-3)
    assert found.ppv.value == 80 / 90
    assert found.npv.value == 90 / 110
    assert found.f1.value == 160 / 190
    assert found.specificity_birring.value == 0.9
    assert found.specificity_vizel.value == 7100 / 7110
    assert found.false_positives_per_hour.value == 5
    assert found.false_negatives_per_night.value == 80
    truth, called = np.repeat([[1, 0, 1, 0], [1, 1, 0, 0]], [80, 10, 20, 90], axis=1)
    assert found.mcc.value == pytest.approx(stats.pearsonr(truth, called).statistic)
    assert found.mcc.low < found.mcc.value < found.mcc.high


def test_participants_who_differ_widen_the_interval():
    alike = measure([Tally(tp=75, fn=25, duration_s=60)] * 6, night_hours=8).sensitivity
    unlike = [Tally(tp=100, duration_s=60), Tally(tp=50, fn=50, duration_s=60)] * 3
    differing = measure(unlike, night_hours=8).sensitivity
    assert alike.value == differing.value
    assert differing.high - differing.low > 3 * (alike.high - alike.low) > 0


def test_figures_without_a_denominator_are_missing():
    found = measure([tally(Comparison(60, at(), at(3)), 0.2)], night_hours=8)
    assert found.sensitivity == found.specificity_birring == found.mcc == Estimate()
    assert found.false_positives_per_hour.value == 60


def test_the_area_under_the_curve_is_the_rank_statistic():
    random = np.random.default_rng(3)
    is_cough = random.random(200) < 0.4
    scores = np.round(np.clip(random.normal(0.35 + 0.3 * is_cough, 0.2), 0, 0.99), 2)
    sounds = at(*range(200))
    comparison = Comparison(200, sounds[is_cough], sounds, sounds=sounds)
    curve = sweep([(comparison, scores)], thresholds_from(0), 0.2)
    ranks = stats.mannwhitneyu(scores[is_cough], scores[~is_cough]).statistic
    assert curve.roc_area == pytest.approx(ranks / is_cough.sum() / (~is_cough).sum())
    best = max(np.corrcoef(is_cough, scores >= t)[0, 1] for t in np.unique(scores)[1:])
    assert curve.best.mcc == pytest.approx(best)


def test_the_suggested_threshold_lies_midway_between_coughs_and_other_sounds():
    comparison = Comparison(9, at(1), at(1, 3), sounds=at(1, 3, 5))
    curve = sweep([(comparison, np.array([0.8, 0.2]))], thresholds_from(0.1), 0.2)
    assert curve.best.threshold == pytest.approx(0.5, abs=0.011)
    assert curve.average_precision == 1
