"""A figure with its 95% confidence interval, and the intervals of proportions and rates."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from analysis.errors import InputError

Floats = NDArray[np.float64]
TAILS = (0.025, 0.975)
Z_95 = float(stats.norm.ppf(TAILS[1]))


@dataclass(frozen=True, slots=True)
class Estimate:
    """None stands for what the data cannot tell, such as a sensitivity with no coughs."""

    value: float | None = None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, value: float, low: float = math.nan, high: float = math.nan) -> "Estimate":
        if not math.isfinite(value):
            return cls()
        if not (math.isfinite(low) and math.isfinite(high)):
            return cls(float(value))
        return cls(float(value), float(low), float(high))

    def widened(self, draws: Floats) -> "Estimate":
        """This estimate, with an interval that also spans the middle 95% of resampled values."""
        draws = draws[np.isfinite(draws)]
        if self.value is None or not draws.size:
            return self
        known = [bound for bound in (self.value, self.low, self.high) if bound is not None]
        bounds = [*known, *np.quantile(draws, TAILS)]
        return Estimate.of(self.value, min(bounds), max(bounds))


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def proportion(successes: int, trials: int) -> Estimate:
    """A share with Wilson's interval."""
    if trials == 0:
        return Estimate()
    interval = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    return Estimate.of(successes / trials, interval.low, interval.high)


def rate(events: int, exposure: float) -> Estimate:
    """Events per unit of exposure, with Garwood's exact Poisson interval."""
    if exposure <= 0:
        return Estimate()
    low = stats.gamma.ppf(TAILS[0], events) if events else 0.0
    high = stats.gamma.ppf(TAILS[1], events + 1)
    return Estimate.of(events / exposure, low / exposure, high / exposure)


def fisher_interval(coefficient: float, standard_error_z: float) -> Estimate:
    """A coefficient with the interval that is symmetric on Fisher's z scale."""
    if abs(coefficient) >= 1:
        return Estimate.of(math.copysign(1, coefficient))
    centre = math.atanh(coefficient)
    margin = Z_95 * standard_error_z
    if not math.isfinite(margin):
        return Estimate.of(coefficient)
    return Estimate.of(coefficient, math.tanh(centre - margin), math.tanh(centre + margin))


def paired(reference: ArrayLike, test: ArrayLike) -> tuple[Floats, Floats]:
    first, second = np.asarray(reference, dtype=float), np.asarray(test, dtype=float)
    if first.ndim != 1 or first.shape != second.shape:
        raise InputError("Each reference value needs one test value.")
    if first.size < 2:
        raise InputError(f"Agreement needs at least two pairs, and there are {first.size}.")
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise InputError("Every value must be a finite number.")
    return first, second


@dataclass(frozen=True)
class Subjects:
    """Which measurements belong to the same subject."""

    index: NDArray[np.intp]
    sizes: NDArray[np.intp]

    @classmethod
    def of(cls, names: ArrayLike) -> "Subjects":
        _, index, sizes = np.unique(np.asarray(names), return_inverse=True, return_counts=True)
        return cls(index, sizes)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def within_df(self) -> int:
        return len(self.index) - self.count

    def means(self, values: Floats) -> Floats:
        return np.bincount(self.index, weights=values) / self.sizes

    def centred(self, values: Floats) -> Floats:
        # Taking off one member first makes a constant series exactly zero, free of rounding.
        anchors = np.zeros(self.count)
        anchors[self.index] = values
        shifted = values - anchors[self.index]
        return shifted - self.means(shifted)[self.index]

    def within_variance(self, values: Floats) -> float:
        if self.within_df == 0:
            return 0.0
        return float(np.sum(self.centred(values) ** 2) / self.within_df)
