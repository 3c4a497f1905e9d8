"""Limits of agreement. Every difference is test minus reference.

Bland and Altman, Lancet 1986 (plain) and J Biopharm Stat 2007 (repeated measures);
Zou, Stat Methods Med Res 2013 (confidence intervals by recovering variance estimates, MOVER).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from analysis.agreement.estimates import TAILS, Z_95, Estimate, Floats, Subjects, paired
from analysis.errors import InputError

# Bland and Altman's published limits use the rounded value; Zou's use the exact quantile.
ROUNDED_Z_95 = 1.96


@dataclass(frozen=True, slots=True)
class Limits:
    bias: Estimate
    sd: float
    lower: Estimate
    upper: Estimate


@dataclass(frozen=True, slots=True)
class VarianceComponents:
    """Bland and Altman's one-way analysis of the differences, centred on the mean of all pairs."""

    bias: float
    mean_square_subject: float
    mean_square_residual: float
    divisor: float
    sd: float
    lower: float
    upper: float


def plain_limits(reference: ArrayLike, test: ArrayLike, *, sds: float = ROUNDED_Z_95) -> Limits:
    """Limits that take every pair as independent, with the 1986 paper's approximate intervals."""
    first, second = paired(reference, test)
    differences = second - first
    sd = float(differences.std(ddof=1))
    bias = float(differences.mean())
    margin = _mean_margin(differences)
    limit_margin = math.sqrt(3) * margin
    return Limits(
        bias=_around(bias, margin),
        sd=sd,
        lower=_around(bias - sds * sd, limit_margin),
        upper=_around(bias + sds * sd, limit_margin),
    )


def zou_limits(
    subject: ArrayLike, reference: ArrayLike, test: ArrayLike, *, true_value_varies: bool = True
) -> Limits:
    """Limits for repeated measures, centred on the mean of the subjects' means.

    The true value of a cough count varies from one measurement to the next. With one pair for
    each subject these are the plain limits with MOVER intervals.
    """
    first, second = paired(reference, test)
    subjects = _several(subject)
    means = subjects.means(second - first)
    between = float(means.var(ddof=1))
    components = [(between, subjects.count - 1)]
    if subjects.within_df:
        weight = 1 - 1 / float(stats.hmean(subjects.sizes))
        series = [second - first] if true_value_varies else [first, second]
        components += [(weight * subjects.within_variance(s), subjects.within_df) for s in series]

    variance = sum(part for part, _ in components)
    below = math.hypot(*(v * (1 - df / stats.chi2.ppf(TAILS[1], df)) for v, df in components))
    above = math.hypot(*(v * (df / stats.chi2.ppf(TAILS[0], df) - 1) for v, df in components))
    sd = math.sqrt(variance)
    bias = float(means.mean())
    bias_error = math.sqrt(between / subjects.count)
    outward = Z_95 * math.hypot(bias_error, math.sqrt(variance + above) - sd)
    inward = Z_95 * math.hypot(bias_error, sd - math.sqrt(variance - below))
    lower, upper = bias - Z_95 * sd, bias + Z_95 * sd
    return Limits(
        bias=_around(bias, _mean_margin(means)),
        sd=sd,
        lower=Estimate.of(lower, lower - outward, lower + inward),
        upper=Estimate.of(upper, upper - inward, upper + outward),
    )


def variance_components(
    subject: ArrayLike, reference: ArrayLike, test: ArrayLike, *, true_value_varies: bool = True
) -> VarianceComponents:
    first, second = paired(reference, test)
    subjects = _several(subject)
    differences = second - first
    bias = float(differences.mean())
    pairs = len(differences)
    spread = np.sum(subjects.sizes * (subjects.means(differences) - bias) ** 2)
    mean_square_subject = float(spread / (subjects.count - 1))
    mean_square_residual = subjects.within_variance(differences)
    divisor = float((pairs**2 - np.sum(subjects.sizes**2)) / ((subjects.count - 1) * pairs))
    if true_value_varies:
        between = max(0.0, (mean_square_subject - mean_square_residual) / divisor)
        sd = math.sqrt(between + mean_square_residual)
    else:
        sd = zou_limits(subject, reference, test, true_value_varies=False).sd
    return VarianceComponents(
        bias=bias,
        mean_square_subject=mean_square_subject,
        mean_square_residual=mean_square_residual,
        divisor=divisor,
        sd=sd,
        lower=bias - ROUNDED_Z_95 * sd,
        upper=bias + ROUNDED_Z_95 * sd,
    )


def _several(subject: ArrayLike) -> Subjects:
    subjects = Subjects.of(subject)
    if subjects.count < 2:
        raise InputError("Limits for repeated measures need at least two subjects.")
    return subjects


def _mean_margin(values: Floats) -> float:
    standard_error = values.std(ddof=1) / math.sqrt(len(values))
    return float(stats.t.ppf(TAILS[1], len(values) - 1) * standard_error)


def _around(value: float, margin: float) -> Estimate:
    return Estimate.of(value, value - margin, value + margin)
