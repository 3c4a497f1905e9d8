"""Estimates with 95% confidence intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """The limits are None where the data are too few to give them."""

    value: float
    low: float | None = None
    high: float | None = None


def proportion(successes: int, trials: int) -> Estimate | None:
    """With the exact (Clopper-Pearson) interval."""
    if trials == 0:
        return None
    # Beta quantiles give the limits that `binomtest` searches for, in a fraction of the time.
    tail, failures = (1 - CONFIDENCE) / 2, trials - successes
    low = scipy.stats.beta.ppf(tail, successes, failures + 1) if successes else 0.0
    high = scipy.stats.beta.isf(tail, successes + 1, failures) if failures else 1.0
    return Estimate(successes / trials, float(low), float(high))


def poisson_rate(events: int, exposure: float) -> Estimate | None:
    """With the exact (Garwood) interval."""
    if exposure == 0:
        return None
    tail = (1 - CONFIDENCE) / 2
    low = scipy.stats.gamma.ppf(tail, events) if events else 0.0
    high = scipy.stats.gamma.ppf(1 - tail, events + 1)
    return Estimate(events / exposure, float(low / exposure), float(high / exposure))


def mean(values: Sequence[float]) -> Estimate | None:
    """With Student's interval."""
    if len(values) == 0:
        return None
    if len(values) == 1:
        return Estimate(float(values[0]))
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    return with_student_interval(float(np.mean(values)), float(error), len(values) - 1)


def with_student_interval(value: float, standard_error: float, freedom: int) -> Estimate:
    margin = float(scipy.stats.t.ppf((1 + CONFIDENCE) / 2, freedom)) * standard_error
    return Estimate(value, value - margin, value + margin)
