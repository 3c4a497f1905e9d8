"""The earlier rule in den Brinker et al. 2025 (figure 5): one baseline, found in hindsight.

It needs the exacerbations and the whole series, so it serves analysis and never live alerts.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby
from statistics import fmean

from analysis.trends.alerts import TrendPoint, judge, scaled, stretches
from analysis.trends.evaluation import Exacerbation
from analysis.trends.settings import DEFAULT_ALERT_SETTINGS, AlertSettings


def retrospective_trend(
    counts: Mapping[date, float],
    exacerbations: Sequence[Exacerbation] = (),
    settings: AlertSettings = DEFAULT_ALERT_SETTINGS,
) -> list[TrendPoint]:
    """The series against the lowest mean of B over L - D consecutive exacerbation-free nights."""
    baseline = lowest_baseline(counts, exacerbations, settings)
    points: list[TrendPoint] = []
    for nights in stretches(sorted(counts), settings.restart_gap_days):
        values = scaled(counts, nights, settings)
        points += judge(counts, nights, values, [baseline] * len(nights), settings)
    return points


def lowest_baseline(
    counts: Mapping[date, float], exacerbations: Sequence[Exacerbation], settings: AlertSettings
) -> float | None:
    length = settings.baseline_nights - settings.baseline_delay_nights

    def is_ill(night: date) -> bool:
        return any(each.onset <= night <= each.last_day() for each in exacerbations)

    means = []
    for stretch in stretches(sorted(counts), settings.restart_gap_days):
        for ill, nights in groupby(stretch, is_ill):
            values = [] if ill else scaled(counts, list(nights), settings)
            means += [fmean(values[i : i + length]) for i in range(len(values) - length + 1)]
    return min(means, default=None)
