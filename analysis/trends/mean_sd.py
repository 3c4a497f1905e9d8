"""The relation of a participant's SD to their mean, which the B-scale rests on.

See figures 11 and 12 of den Brinker et al. 2025.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from analysis.trends.alerts import TrendPoint
from analysis.trends.intervals import Estimate, with_student_interval

THIRD_QUARTILE_OFFSET_B = 0.33
MIN_FIT_PARTICIPANTS = 3


@dataclass(frozen=True)
class Spread:
    mean: float
    sd: float
    q1_b: float
    median_b: float
    q3_b: float


@dataclass(frozen=True)
class Fit:
    participants: int
    slope: Estimate
    intercept: Estimate
    r: float | None


def measure_spread(points: Sequence[TrendPoint]) -> Spread | None:
    """None under two nights, which have no SD."""
    if len(points) < 2:
        return None
    counts = [point.count for point in points]
    q1, median, q3 = np.percentile([point.b for point in points], [25, 50, 75]).tolist()
    return Spread(float(np.mean(counts)), float(np.std(counts, ddof=1)), q1, median, q3)


def fit_line(means: Sequence[float], sds: Sequence[float]) -> Fit | None:
    """Least squares of SD on mean. None with too few participants, or when all means are equal."""
    if len(means) < MIN_FIT_PARTICIPANTS or len(set(means)) < 2:
        return None
    if len(set(sds)) < 2:
        return Fit(len(means), Estimate(0.0), Estimate(sds[0]), r=None)
    line = scipy.stats.linregress(means, sds)
    freedom = len(means) - 2
    return Fit(
        participants=len(means),
        slope=with_student_interval(float(line.slope), float(line.stderr), freedom),
        intercept=with_student_interval(
            float(line.intercept), float(line.intercept_stderr), freedom
        ),
        r=float(line.rvalue),
    )
