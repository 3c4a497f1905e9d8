"""The causal alert rule of den Brinker et al. 2025 (doi:10.3390/s25020404), section 2.4.

It was set on 32 COPD patients monitored from 21:00 to 09:00. It is blind while the baseline is
collected, and a rise slow enough for the baseline to follow never alerts.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from statistics import median

from analysis.errors import InputError
from analysis.trends.scale import to_b
from analysis.trends.settings import DEFAULT_ALERT_SETTINGS, AlertSettings


@dataclass(frozen=True, slots=True)
class TrendPoint:
    """One valid night. `b`, `smoothed`, `baseline` and `threshold` are on the B-scale."""

    night: date
    count: float
    b: float
    smoothed: float
    baseline: float | None
    threshold: float | None
    alert: bool
    position: int  # 1 on the first night, and again after a gap that restarts the baseline

    @property
    def over(self) -> bool:
        return self.threshold is not None and self.smoothed > self.threshold


@dataclass(frozen=True)
class Episode:
    """A run of alerting nights."""

    first_night: date
    last_night: date
    nights: int


def compute_trend(
    counts: Mapping[date, float], settings: AlertSettings = DEFAULT_ALERT_SETTINGS
) -> list[TrendPoint]:
    """The series for the counts of valid nights. Leave a missing night out; never pass zero."""
    points: list[TrendPoint] = []
    for nights in stretches(sorted(counts), settings.restart_gap_days):
        values = scaled(counts, nights, settings)
        points += judge(counts, nights, values, moving_baseline(values, settings), settings)
    return points


def find_episodes(points: Sequence[TrendPoint]) -> list[Episode]:
    episodes = []
    # A night's index less its position is constant until the baseline restarts.
    runs = groupby(enumerate(points), lambda item: (item[1].alert, item[0] - item[1].position))
    for (alert, _), run in runs:
        if alert:
            nights = [point.night for _, point in run]
            episodes.append(Episode(nights[0], nights[-1], len(nights)))
    return episodes


def nights_until_baseline(point: TrendPoint, settings: AlertSettings) -> int:
    """How many more valid nights are needed before there is a threshold."""
    return max(0, settings.baseline_nights - point.position)


def is_near_threshold(point: TrendPoint, settings: AlertSettings) -> bool:
    """Not alerting, but over the threshold or just under it (ours)."""
    if point.alert or point.threshold is None:
        return False
    return point.smoothed >= point.threshold - settings.near_margin_b


def stretches(nights: Sequence[date], restart_gap_days: int) -> Iterator[list[date]]:
    stretch: list[date] = []
    for night in nights:
        if stretch and (night - stretch[-1]).days - 1 > restart_gap_days:
            yield stretch
            stretch = []
        stretch.append(night)
    if stretch:
        yield stretch


def scaled(
    counts: Mapping[date, float], nights: Sequence[date], settings: AlertSettings
) -> list[float]:
    for night in nights:
        if not math.isfinite(counts[night]) or counts[night] < 0:
            raise InputError(f"The count of {night} must be a number of zero or more.")
    return [to_b(counts[night], settings) for night in nights]


def moving_baseline(values: Sequence[float], settings: AlertSettings) -> list[float | None]:
    length, delay = settings.baseline_nights, settings.baseline_delay_nights
    medians = [median(values[m - length : m - delay]) for m in range(length, len(values) + 1)]
    blind: list[float | None] = [None] * (len(values) - len(medians))
    return [*blind, *smooth(medians, settings.baseline_pole)]


def smooth(values: Sequence[float], pole: float) -> list[float]:
    """A first-order filter that starts at its first input (ours)."""
    result = list(values[:1])
    for value in values[1:]:
        result.append(pole * result[-1] + (1 - pole) * value)
    return result


def judge(
    counts: Mapping[date, float],
    nights: Sequence[date],
    values: Sequence[float],
    baselines: Sequence[float | None],
    settings: AlertSettings,
) -> list[TrendPoint]:
    """Compare one stretch of nights with its baselines."""
    points = []
    over: list[bool] = []
    rows = zip(nights, values, smooth(values, settings.smoothing_pole), baselines, strict=True)
    for position, (night, b, smoothed, baseline) in enumerate(rows, start=1):
        threshold = None if baseline is None else baseline + settings.offset_b
        over.append(threshold is not None and smoothed > threshold)
        alert = sum(over[-settings.nights_considered :]) >= settings.nights_over
        points.append(
            TrendPoint(night, counts[night], b, smoothed, baseline, threshold, alert, position)
        )
    return points
