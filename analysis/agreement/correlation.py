"""Repeated-measures correlation (Bland and Altman 1995) and Lin's concordance (1989)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from analysis.agreement.estimates import Estimate, Subjects, fisher_interval, paired


@dataclass(frozen=True, slots=True)
class RepeatedCorrelation:
    """`slope` is that of test on reference, common to all subjects."""

    r: Estimate
    df: int
    p: float | None
    slope: float | None


def repeated_correlation(
    subject: ArrayLike, reference: ArrayLike, test: ArrayLike, *, df_lost: int = 1
) -> RepeatedCorrelation:
    """The correlation within subjects.

    Its standard error on Fisher's scale is 1 / sqrt(df - df_lost). R's rmcorr takes off 1 now
    and took off 3 in older releases, so both intervals are found in papers.
    """
    first, second = paired(reference, test)
    subjects = Subjects.of(subject)
    x, y = subjects.centred(first), subjects.centred(second)
    df = max(subjects.within_df - 1, 0)
    scale = float(np.linalg.norm(x) * np.linalg.norm(y))
    if df == 0 or scale == 0:
        return RepeatedCorrelation(Estimate(), df, None, None)
    r = float(np.clip(x @ y / scale, -1, 1))
    p = float(stats.beta.cdf(1 - r**2, df / 2, 0.5))
    standard_error = 1 / math.sqrt(df - df_lost) if df > df_lost else math.nan
    return RepeatedCorrelation(fisher_interval(r, standard_error), df, p, float(x @ y / (x @ x)))


def concordance(reference: ArrayLike, test: ArrayLike) -> Estimate:
    """Lin's coefficient. Its interval takes the pairs as independent."""
    first, second = paired(reference, test)
    shift = float(second.mean() - first.mean())
    total = float(first.var() + second.var()) + shift**2
    if total == 0:
        return Estimate()
    covariance = float(np.cov(first, second, ddof=0)[0, 1])
    ccc = 2 * covariance / total
    if len(first) < 3 or covariance == 0 or abs(ccc) >= 1:
        return Estimate.of(float(np.clip(ccc, -1, 1)))
    spreads = float(first.std() * second.std())
    if spreads == 0:
        return Estimate.of(ccc)
    r = covariance / spreads
    u_squared = shift**2 / spreads
    rest = 1 - ccc**2
    variance_z = (
        (1 - r**2) * ccc**2 / (rest * r**2)
        + 2 * ccc**3 * (1 - ccc) * u_squared / (r * rest**2)
        - ccc**4 * u_squared**2 / (2 * r**2 * rest**2)
    ) / (len(first) - 2)
    return fisher_interval(ccc, math.sqrt(max(variance_z, 0)))
