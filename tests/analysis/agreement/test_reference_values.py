"""The statistics on published tables."""

import csv

import numpy as np
import pytest

from analysis.agreement.bland_altman import plain_limits, variance_components, zou_limits
from analysis.agreement.correlation import concordance, repeated_correlation
from analysis.agreement.raters import ICC_FORMS, intraclass_correlations
from tests.shared import SAMPLES, expected, needs_shared

pytestmark = needs_shared


def sample(name, *columns):
    with (SAMPLES / "stats" / name).open() as file:
        rows = list(csv.DictReader(file))
    values = [np.array([float(row[column]) for row in rows]) for column in columns]
    return expected("stats/")[f"stats/{name}"], *values


def close(value):
    return pytest.approx(value, rel=1e-6)


def interval(estimate):
    return [estimate.low, estimate.high]


def assert_zou(limits, right):
    assert limits.bias.value == close(right["bias"])
    assert limits.sd == close(right["sd"])
    assert [limits.lower.value, limits.upper.value] == close(right["loa"])
    assert interval(limits.lower) == close(right["lower_loa_ci95"])
    assert interval(limits.upper) == close(right["upper_loa_ci95"])


def test_peak_flow_of_1986():
    right, subject, mini, wright = sample("bland_altman_1986_pefr.csv", "id", "mini1", "wright1")
    two_sd = plain_limits(mini, wright, sds=2)
    for values, tolerance in ((right["computed"], 1e-5), (right["published"], 0.3)):
        found = {
            "bias": two_sd.bias.value,
            "sd": two_sd.sd,
            "loa_2sd": [two_sd.lower.value, two_sd.upper.value],
            "bias_ci95": interval(two_sd.bias),
            "lower_loa_ci95": interval(two_sd.lower),
            "upper_loa_ci95": interval(two_sd.upper),
        }
        for name, value in found.items():
            assert value == pytest.approx(values[name], abs=tolerance), name
        assert concordance(mini, wright).value == close(values["ccc"])
        assert interval(concordance(mini, wright)) == close(values["ccc_ci95"])
    usual = plain_limits(mini, wright)
    assert [usual.lower.value, usual.upper.value] == close(right["computed"]["loa_1_96sd"])
    assert_zou(zou_limits(subject, mini, wright), right["computed"]["mover"])


def test_repeated_correlation_of_1995():
    right, *columns = sample("bland_altman_1995_ph_paco2.csv", "Subject", "pH", "PacO2")
    found, older = repeated_correlation(*columns), repeated_correlation(*columns, df_lost=3)
    for values in right.values():
        assert [found.r.value, found.df, found.p] == close([values["r"], values["df"], values["p"]])
    assert len(columns[0]) == right["computed"]["n"]
    assert interval(found.r) == close(right["computed"]["ci95_se_1_over_sqrt_df_minus_1"])
    assert interval(found.r) == close(right["published"]["ci95_newer_rmcorr"])
    assert interval(older.r) == close(right["computed"]["ci95_se_1_over_sqrt_df_minus_3"])
    assert interval(older.r) == close(right["published"]["ci95_older_rmcorr"])


def test_ejection_fractions_of_2007():
    right, *columns = sample("bland_altman_2007_ejection.csv", "subject", "IC", "RV")
    varies = variance_components(*columns)
    constant = variance_components(*columns, true_value_varies=False)
    found = {
        "bias": varies.bias,
        "ms_subject": varies.mean_square_subject,
        "ms_residual": varies.mean_square_residual,
        "divisor": varies.divisor,
        "sd_true_value_varies": varies.sd,
        "loa_true_value_varies": [varies.lower, varies.upper],
        "sd_true_value_constant": constant.sd,
        "loa_true_value_constant": [constant.lower, constant.upper],
        "sd_ignoring_subjects": plain_limits(*columns[1:]).sd,
    }
    for name, value in right["published"].items():
        assert found[name] == close(value), name
        assert found[name] == close(right["computed"][name]), name
    assert_zou(zou_limits(*columns), right["computed"]["zou_mover_true_value_varies"])
    assert_zou(
        zou_limits(*columns, true_value_varies=False),
        right["computed"]["zou_mover_true_value_constant"],
    )


def test_zou_2013():
    right, *columns = sample("zou_2013_nested.csv", "id", "y", "x")
    limits = zou_limits(*columns)
    assert_zou(limits, right["computed"])
    published = right["published"]
    assert limits.bias.value == pytest.approx(published["bias"], abs=1e-4)
    assert [limits.lower.value, limits.upper.value] == pytest.approx(published["loa"], abs=0.01)
    assert interval(limits.lower) == pytest.approx(published["lower_loa_ci95"], abs=0.01)
    assert interval(limits.upper) == pytest.approx(published["upper_loa_ci95"], abs=0.01)


def test_shrout_and_fleiss():
    right, *judges = sample("shrout_fleiss_1979.csv", "J1", "J2", "J3", "J4")
    found = intraclass_correlations(np.column_stack(judges))
    for name, bounds in zip(ICC_FORMS, right["computed"]["ci95_pingouin"], strict=True):
        assert found[name].value == close(right["computed"][name])
        assert round(found[name].value, 2) == right["published"][name]
        assert interval(found[name]) == pytest.approx(bounds, abs=0.005)
    published = right["published"]
    assert [round(form.low, 3) for form in found.values()] == published["ci95_lower"]
    assert [round(form.high, 2) for form in found.values()][:5] == published[
        "ci95_upper_first_five"
    ]
