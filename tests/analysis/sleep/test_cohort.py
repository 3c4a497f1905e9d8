"""The cohort's figures, worked out again with pandas and statsmodels."""

from dataclasses import asdict, replace
from itertools import combinations, product
from statistics import NormalDist

import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.nonparametric import rank_compare_2indep

from analysis.sleep import cohort, statistics
from analysis.sleep.associations import Subject, analyse_subgroup
from analysis.sleep.night import StageTotals, summarise_night
from analysis.sleep.simulation import simulate_cohort
from analysis.sleep.stages import STAGES


@pytest.fixture(scope="module")
def sleepers():
    return simulate_cohort(64, seed=3)


@pytest.fixture(scope="module")
def totals(sleepers):
    # Some nights are cut short, so that not everyone reaches every stage.
    return [
        summarise_night(
            sleeper.segments,
            coughs_s=sleeper.coughs_s,
            coverage=[(0, 27000 if number % 8 else 3000)],
            lights_off_s=0,
            lights_on_s=27000,
        )
        for number, sleeper in enumerate(sleepers)
    ]


@pytest.fixture(scope="module")
def subjects(sleepers, totals):
    subjects = []
    for sleeper, night in zip(sleepers, totals, strict=True):
        bmi = sleeper.weight_kg / (sleeper.height_cm / 100) ** 2
        traits = (sleeper.age, bmi, sleeper.ahi, sleeper.female, sleeper.smoker)
        subjects.append(Subject(night.night_rate_per_h, *traits))
    subjects[0] = replace(subjects[0], bmi=None, smoker=None)
    return subjects


def rates(totals, stages):
    coughs = pd.DataFrame([night.coughs for night in totals])[list(stages)].sum(axis=1)
    seconds = pd.DataFrame([night.covered_s for night in totals])[list(stages)].sum(axis=1)
    return (3600 * coughs / seconds).dropna()


def two_sided(distance, variance):
    return 2 * NormalDist().cdf(-(abs(distance) - 0.5) / variance**0.5)


def test_means_and_standard_errors_agree_with_pandas(totals):
    for row in cohort.stage_rates(totals):
        values = rates(totals, [row.stage])
        expected = (len(values), values.mean(), values.sem(), values.median())
        assert tuple(asdict(row.rate_per_h).values()) == pytest.approx(expected)
    assert cohort.stage_rates(totals)[-1].rate_per_h.n < len(totals)


def test_stage_comparisons_agree_with_statsmodels(totals):
    comparisons = cohort.compare_stages(totals)
    for comparison in comparisons:
        first, second = (rates(totals, side) for side in cohort.COMPARISONS[comparison.name])
        pairs = len(first) * len(second)
        u = rank_compare_2indep(first.to_numpy(), second.to_numpy()).prob1 * pairs
        ranks = pd.concat([first, second]).rank()
        assert comparison.rank_sum.statistic == pytest.approx(u)
        variance = pairs * ranks.var() / len(ranks)
        assert comparison.rank_sum.p == pytest.approx(two_sided(u - pairs / 2, variance))
        assert comparison.rank_sum.n == len(first.index.union(second.index))

        differences = (first - second).dropna()
        assert comparison.paired.n == len(differences)
        differences = differences[differences != 0]
        ranks = differences.abs().rank()
        distance = ranks[differences > 0].sum() - ranks.sum() / 2
        assert comparison.paired.p == pytest.approx(two_sided(distance, (ranks**2).sum() / 4))
    for family in ([c.rank_sum for c in comparisons], [c.paired for c in comparisons]):
        corrected = multipletests([outcome.p for outcome in family], method="holm")[1]
        assert [outcome.p_holm for outcome in family] == pytest.approx(corrected)


def test_small_samples_get_the_exact_p_value():
    first, second = [1, 2, 3, 5, 6, 9], [4, 7, 8, 10, 11, 12]
    sums = [sum(chosen) for chosen in combinations(range(1, 13), 6)]
    expected = 2 * sum(total <= sum(first) for total in sums) / len(sums)
    assert statistics.rank_sum(first, second).p == pytest.approx(expected)

    sums = [sum(chosen) for chosen in product(*[(0, rank) for rank in range(1, 8)])]
    pairs = [(difference, 0) for difference in (1, -2, 3, 4, 5, 6, 7)]
    assert statistics.signed_rank(pairs).p == pytest.approx(2 * sum(s <= 2 for s in sums) / 128)


@pytest.mark.parametrize(
    ("subgroup", "query"),
    [
        ("all", "age > 0"),
        ("women", "sex == 1"),
        ("men", "sex == 0"),
        ("non_smokers", "smoker == 0"),
    ],
)
def test_correlations_and_bands_agree_with_statsmodels(subjects, subgroup, query):
    frame = pd.DataFrame(map(asdict, subjects)).astype(float).rename(columns={"female": "sex"})
    frame = frame.query(query)
    analysis = analyse_subgroup(subjects, subgroup)
    assert analysis.n == len(frame)
    for row in analysis.associations:
        for found, covariates, ranked in [
            (row.pearson, (), False),
            (row.spearman, (), True),
            (row.partial_pearson, row.adjusted_for, False),
            (row.partial_spearman, row.adjusted_for, True),
        ]:
            terms = [row.factor, *covariates]
            data = frame[["rate_per_h", *terms]].dropna()
            fit = smf.ols("rate_per_h ~ " + "+".join(terms), data.rank() if ranked else data).fit()
            t = fit.tvalues[row.factor]
            expected = (len(data), t / (t**2 + fit.df_resid) ** 0.5, fit.pvalues[row.factor])
            assert (found.n, found.r, found.p) == pytest.approx(expected)
    bands = pd.cut(frame.ahi, [0, 5, 15, 30, 999], right=False)
    groups = frame.groupby(bands, observed=False).rate_per_h
    found = [band.rate_per_h for band in analysis.bands if band.factor == "ahi"]
    assert [band.n for band in found] == list(groups.size())
    assert [band.mean for band in found if band.n] == pytest.approx(list(groups.mean().dropna()))


def test_one_heavy_cougher_does_not_outweigh_the_others():
    heavy, light = StageTotals(), StageTotals()
    heavy.after_cough["N2"].update(W=0, N2=99)
    light.after_cough["N2"].update(W=1)
    rows = cohort.transitions_after_cough([heavy, light, StageTotals()])
    row = next(row for row in rows if (row.stage, row.next_stage) == ("N2", "W"))
    assert (row.epochs, row.percent.n, row.percent.mean) == (1, 2, 50)


def test_the_simulated_effects_are_found(totals):
    means = {row.stage: row.rate_per_h.mean for row in cohort.stage_rates(totals)}
    assert (max(STAGES, key=means.get), min(STAGES, key=means.get)) == ("W", "N3")
    waking = cohort.awakenings(totals)
    assert waking.after_cough_percent.mean > 5 * waking.after_quiet_percent.mean


@pytest.mark.parametrize("size", [0, 1, 5])
def test_too_few_participants_are_said_to_be_too_few(totals, subjects, size):
    outcomes = [comparison.rank_sum for comparison in cohort.compare_stages(totals[:size])]
    outcomes += [row.pearson for row in analyse_subgroup(subjects[:size]).associations]
    assert {(outcome.p, outcome.note) for outcome in outcomes} == {(None, statistics.TOO_FEW)}


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 3), max_size=14))
def test_tied_or_flat_data_gives_a_probability_or_a_reason(rows):
    first, second = [row[0] for row in rows], [row[1] for row in rows]
    for outcome in (
        statistics.rank_sum(first, second),
        statistics.signed_rank([row[:2] for row in rows]),
        statistics.correlate(rows),
        statistics.correlate(rows, ranked=True),
    ):
        assert outcome.note if outcome.p is None else 0 <= outcome.p <= 1
