"""Treatment response, after figure 5 of Larson et al. 2012 (doi:10.1371/journal.pone.0046229).

The paper compares days 0 and 14 by the two-sample Kolmogorov-Smirnov test. The paired test, the
geometric mean ratio and the responders are ours.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from analysis.errors import InputError
from analysis.trends import intervals
from analysis.trends.intervals import Estimate

# For each participant, a rate an hour by day since their treatment started.
Courses = Mapping[str, Mapping[int, float]]


@dataclass(frozen=True)
class ResponseSettings:
    first_day: int = 0
    second_day: int = 14
    tolerance_days: int = 0  # a missing day may be stood in for by the nearest within this
    responder_fall: float = 0.5
    ratio_offset_per_h: float = 0.1  # added to every rate in the ratio, so that zeros can enter

    def __post_init__(self) -> None:
        if self.second_day - self.first_day <= 2 * self.tolerance_days:
            raise InputError(
                "The second day must follow the first by more than twice the tolerance, "
                "so that no night stands for both."
            )


DEFAULT_RESPONSE_SETTINGS = ResponseSettings()


@dataclass(frozen=True)
class DaySummary:
    day: int
    participants: int
    q1: float
    median: float
    q3: float


@dataclass(frozen=True)
class Change:
    participant: str
    before: float
    after: float
    fraction: float | None  # -0.5 is a fall by half; None when there was nothing to fall from
    responder: bool | None


@dataclass(frozen=True)
class Comparison:
    before: dict[str, float]
    after: dict[str, float]
    changes: list[Change]
    ks_statistic: float | None
    ks_p: float | None
    paired_p: float | None  # Wilcoxon's signed-rank test
    geometric_mean_ratio: Estimate | None
    responders: int
    assessable: int
    responder_share: Estimate | None


def summarise_days(courses: Courses) -> list[DaySummary]:
    by_day = defaultdict(list)
    for course in courses.values():
        for day, rate in course.items():
            by_day[day].append(rate)
    return [
        DaySummary(day, len(rates), *np.percentile(rates, [25, 50, 75]).tolist())
        for day, rates in sorted(by_day.items())
    ]


def compare_days(
    courses: Courses, settings: ResponseSettings = DEFAULT_RESPONSE_SETTINGS
) -> Comparison:
    before = rates_on(courses, settings.first_day, settings.tolerance_days)
    after = rates_on(courses, settings.second_day, settings.tolerance_days)
    changes = [
        change_of(code, before[code], after[code], settings) for code in before if code in after
    ]
    ks = (
        scipy.stats.ks_2samp(list(before.values()), list(after.values()))
        if before and after
        else None
    )
    verdicts = [change.responder for change in changes if change.responder is not None]
    return Comparison(
        before=before,
        after=after,
        changes=changes,
        ks_statistic=None if ks is None else float(ks.statistic),
        ks_p=None if ks is None else float(ks.pvalue),
        paired_p=paired_p(changes),
        geometric_mean_ratio=geometric_mean_ratio(changes, settings.ratio_offset_per_h),
        responders=sum(verdicts),
        assessable=len(verdicts),
        responder_share=intervals.proportion(sum(verdicts), len(verdicts)),
    )


def rates_on(courses: Courses, day: int, tolerance_days: int) -> dict[str, float]:
    """Of two days that are equally near, the earlier is taken."""
    nearest_first = sorted(range(-tolerance_days, tolerance_days + 1), key=abs)
    rates = {}
    for code, course in courses.items():
        found = [course[day + shift] for shift in nearest_first if day + shift in course]
        if found:
            rates[code] = found[0]
    return rates


def change_of(code: str, before: float, after: float, settings: ResponseSettings) -> Change:
    if before == 0:
        return Change(code, before, after, None, None)
    fraction = after / before - 1
    return Change(code, before, after, fraction, fraction <= -settings.responder_fall + 1e-9)


def paired_p(changes: Sequence[Change]) -> float | None:
    differences = [each.after - each.before for each in changes if each.after != each.before]
    if not differences:
        return None
    # With ties, SciPy's own choice for a small sample is a permutation test that takes seconds.
    tied = len({abs(difference) for difference in differences}) < len(differences)
    method = "asymptotic" if tied and len(differences) > 8 else "auto"
    return float(scipy.stats.wilcoxon(differences, method=method).pvalue)


def geometric_mean_ratio(changes: Sequence[Change], offset_per_h: float) -> Estimate | None:
    logs = [math.log((c.after + offset_per_h) / (c.before + offset_per_h)) for c in changes]
    mean = intervals.mean(logs)
    if mean is None:
        return None
    if mean.low is None or mean.high is None:
        return Estimate(math.exp(mean.value))
    return Estimate(math.exp(mean.value), math.exp(mean.low), math.exp(mean.high))
