"""Agreement between raters: Cohen's kappa, and Shrout and Fleiss's intraclass correlations."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from analysis.agreement.estimates import TAILS, Z_95, Estimate
from analysis.errors import InputError

ICC_FORMS = ("ICC1", "ICC2", "ICC3", "ICC1k", "ICC2k", "ICC3k")


def cohen_kappa(table: ArrayLike) -> Estimate:
    """Kappa of a square table of counts, with the interval of Fleiss, Cohen and Everitt (1969)."""
    counts = np.asarray(table, dtype=float)
    total = counts.sum()
    if total == 0:
        return Estimate()
    shares = counts / total
    rows, columns = shares.sum(axis=1), shares.sum(axis=0)
    chance = rows @ columns
    if chance >= 1:
        return Estimate()
    kappa = (np.trace(shares) - chance) / (1 - chance)
    influence = np.eye(len(rows)) - (1 - kappa) * np.add.outer(columns, rows)
    spread = np.sum(shares * influence**2) - (kappa - chance * (1 - kappa)) ** 2
    margin = Z_95 * np.sqrt(max(spread, 0) / total) / (1 - chance)
    return Estimate.of(kappa, max(kappa - margin, -1), min(kappa + margin, 1))


def intraclass_correlations(ratings: ArrayLike) -> dict[str, Estimate]:
    """The six forms, from a row for each target and a column for each rater.

    ICC2, absolute agreement of single raters, is the one that suits cough counts.
    """
    table = np.asarray(ratings, dtype=float)
    if table.ndim != 2 or min(table.shape) < 2:
        raise InputError("Intraclass correlation needs at least two targets and two raters.")
    n, k = table.shape
    within = table - table.mean(axis=1, keepdims=True)
    residual = within - within.mean(axis=0)
    ms_targets = k * table.mean(axis=1).var(ddof=1)
    ms_raters = n * table.mean(axis=0).var(ddof=1)
    ms_within = np.sum(within**2) / (n * (k - 1))
    ms_error = np.sum(residual**2) / ((n - 1) * (k - 1))

    # Raters who agree exactly, or targets that are all alike, divide by zero: no interval then.
    with np.errstate(divide="ignore", invalid="ignore"):
        single = [
            _from_f_ratio(ms_targets, ms_within, n, k, error_df=n * (k - 1)),
            _absolute_agreement(ms_targets, ms_raters, ms_error, n, k),
            _from_f_ratio(ms_targets, ms_error, n, k, error_df=(n - 1) * (k - 1)),
        ]
        # Spearman and Brown's step from one rater to the mean of k.
        averaged = [k * form / (1 + (k - 1) * form) for form in single]
    forms = zip(ICC_FORMS, single + averaged, strict=True)
    return {name: Estimate.of(*form) for name, form in forms}


def _from_f_ratio(ms_targets: float, ms_error: float, n: int, k: int, error_df: int) -> np.ndarray:
    """Value, low and high of the one-way or the consistency form."""
    value = np.divide(ms_targets - ms_error, ms_targets + (k - 1) * ms_error)
    f_bounds = np.divide(ms_targets, ms_error) / stats.f.ppf(TAILS[::-1], n - 1, error_df)
    return np.array([value, *((f_bounds - 1) / (f_bounds + k - 1))])


def _absolute_agreement(
    ms_targets: float, ms_raters: float, ms_error: float, n: int, k: int
) -> np.ndarray:
    """Value, low and high of ICC2, with Satterthwaite's degrees of freedom."""
    noise = k * ms_raters + (k * n - k - n) * ms_error
    value = np.divide(n * (ms_targets - ms_error), noise + n * ms_targets)
    raters_part = k * value * ms_raters
    error_part = (n * (1 + (k - 1) * value) - k * value) * ms_error
    df = (raters_part + error_part) ** 2 / (
        raters_part**2 / (k - 1) + error_part**2 / ((n - 1) * (k - 1))
    )
    scaled = ms_targets / stats.f.ppf(TAILS[::-1], n - 1, df)
    return np.array([value, *(n * (scaled - ms_error) / (noise + n * scaled))])
