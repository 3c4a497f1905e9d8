import json
from dataclasses import asdict

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.inter_rater import cohens_kappa
from statsmodels.stats.rates import confint_poisson

from analysis.agreement.bland_altman import plain_limits, zou_limits
from analysis.agreement.correlation import concordance, repeated_correlation
from analysis.agreement.estimates import Estimate, rate
from analysis.agreement.pairs import compare_pairs
from analysis.agreement.raters import cohen_kappa, intraclass_correlations
from analysis.errors import InputError

counts = st.integers(0, 500)
tables = st.lists(st.tuples(st.integers(0, 3), counts, counts), min_size=2, max_size=20)


def test_plain_limits_by_hand():
    limits = plain_limits([10, 20, 30], [11, 22, 33])
    assert (limits.bias.value, limits.sd) == (2, 1)
    assert (limits.lower.value, limits.upper.value) == pytest.approx((0.04, 3.96))


def test_a_subject_with_many_nights_does_not_outweigh_the_others():
    limits = zou_limits(["a"] * 9 + ["b"], [0] * 10, [10] * 9 + [0])
    assert limits.bias.value == 5


def test_zou_intervals_cover_the_true_limit():
    random = np.random.default_rng(1)
    subject = np.repeat(np.arange(10), 4)
    true_upper = 1 + 1.96 * np.hypot(2, 3)
    covered = 0
    for _ in range(200):
        difference = 1 + random.normal(0, 2, 10)[subject] + random.normal(0, 3, 40)
        upper = zou_limits(subject, np.zeros(40), difference).upper
        covered += upper.low <= true_upper <= upper.high
    assert 180 <= covered <= 198


def test_repeated_correlation_is_the_analysis_of_covariance():
    random = np.random.default_rng(2)
    subject = np.repeat(np.arange(5), 6)
    x = random.normal(size=30) + 5 * subject
    y = 0.5 * x + random.normal(size=30) - 9 * subject
    fit = sm.OLS(y, np.column_stack([x, np.eye(5)[subject]])).fit()
    found = repeated_correlation(subject, x, y)
    assert (found.df, found.p) == pytest.approx((fit.df_resid, fit.pvalues[0]))
    assert found.r.value == pytest.approx(fit.tvalues[0] / np.sqrt(fit.tvalues[0] ** 2 + 24))


def test_a_constant_offset_lowers_agreement_but_not_consistency():
    assert concordance([1, 2, 3], [2, 3, 4]).value == pytest.approx(4 / 7)
    forms = intraclass_correlations([[1, 2], [2, 3], [3, 4]])
    assert (forms["ICC2"].value, forms["ICC3"].value) == pytest.approx((2 / 3, 1))


@pytest.mark.parametrize("table", [[[20, 5], [10, 15]], [[9, 1, 0], [2, 30, 4], [1, 6, 12]]])
def test_kappa_equals_statsmodels(table):
    right, found = cohens_kappa(np.array(table)), cohen_kappa(table)
    assert (found.value, found.low, found.high) == pytest.approx(
        (right.kappa, right.kappa_low, right.kappa_upp)
    )


def test_rate_interval_equals_statsmodels():
    found = rate(7, 2.5)
    assert (found.low, found.high) == pytest.approx(confint_poisson(7, 2.5, method="exact-c"))


def test_what_cannot_be_known_is_missing():
    assert cohen_kappa([[5, 0], [0, 0]]) == Estimate()
    assert repeated_correlation([1, 1, 1], [0.1, 0.1, 0.1], [1, 2, 3]).r == Estimate()
    assert compare_pairs(["a", "a"], [1, 2], [2, 2]).repeated is None
    with pytest.raises(InputError, match="at least two pairs"):
        compare_pairs(["a"], [1], [1])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(tables)
def test_swapping_the_methods_mirrors_the_result(rows):
    subject, first, second = zip(*rows, strict=True)
    forward, backward = compare_pairs(subject, first, second), compare_pairs(subject, second, first)
    json.dumps(asdict(forward), allow_nan=False)
    assert sum(forward.error.counts) == len(rows)
    assert forward.error.share_within[-1] == 1
    assert forward.concordance.value == pytest.approx(backward.concordance.value)
    if forward.repeated:
        assert forward.repeated.lower.low == pytest.approx(-backward.repeated.upper.high)
        assert forward.repeated.lower.low <= forward.repeated.lower.value
