"""The alert rule for a whole cohort at once, quick enough to try other settings on a page.

`alerts.py` and `retrospective.py` define the rule. A property test holds this to their episodes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.trends.alerts import Episode
from analysis.trends.evaluation import Exacerbation
from analysis.trends.settings import AlertSettings

Matrix = NDArray[np.float64]
STRETCHES_AT_ONCE = 250


@dataclass(frozen=True)
class History:
    """One participant's valid nights, in order. `days` are `date.toordinal()` numbers."""

    days: NDArray[np.int64]
    counts: NDArray[np.float64]
    exacerbations: Sequence[Exacerbation] = ()


@dataclass(frozen=True)
class Stretch:
    owner: int
    days: NDArray[np.int64]
    values: NDArray[np.float64]


def replay(
    histories: Sequence[History], settings: AlertSettings, *, retrospective: bool = False
) -> list[list[Episode]]:
    """Each history's episodes."""
    stretches = [
        stretch for owner, each in enumerate(histories) for stretch in cut(owner, each, settings)
    ]
    lowest = lowest_baselines(histories, stretches, settings) if retrospective else None
    episodes: list[list[Episode]] = [[] for _ in histories]
    for first in range(0, len(stretches), STRETCHES_AT_ONCE):
        batch = stretches[first : first + STRETCHES_AT_ONCE]
        # Zeros pad the shorter rows. The rule is causal, so they change nothing before them.
        values = np.zeros((len(batch), max(len(stretch.days) for stretch in batch)))
        for row, stretch in enumerate(batch):
            values[row, : len(stretch.days)] = stretch.values
        if lowest is None:
            baselines = moving_baselines(values, settings)
        else:
            baselines = lowest[[stretch.owner for stretch in batch], np.newaxis]
        over = smooth(values, settings.smoothing_pole) > baselines + settings.offset_b
        lengths = np.array([len(stretch.days) for stretch in batch])
        real = np.arange(values.shape[1]) < lengths[:, np.newaxis]
        for row, start, end in runs(alerting(over, settings) & real):
            days = batch[row].days
            first_night, last_night = date.fromordinal(days[start]), date.fromordinal(days[end - 1])
            episodes[batch[row].owner].append(Episode(first_night, last_night, end - start))
    return episodes


def cut(owner: int, history: History, settings: AlertSettings) -> list[Stretch]:
    values = settings.scale_alpha_b * np.log10(1 + settings.scale_beta * history.counts)
    days = history.days
    # Where few nights are missing in all, no gap can be long.
    if len(days) and days[-1] - days[0] - len(days) < settings.restart_gap_days:
        return [Stretch(owner, days, values)]
    restarts = np.flatnonzero(days[1:] - days[:-1] > settings.restart_gap_days + 1) + 1
    edges = pairwise([0, *restarts.tolist(), len(days)])
    return [Stretch(owner, days[a:b], values[a:b]) for a, b in edges if b > a]


def smooth(values: Matrix, pole: float) -> Matrix:
    result = values.copy()
    for column in range(1, values.shape[1]):
        result[:, column] = pole * result[:, column - 1] + (1 - pole) * values[:, column]
    return result


def moving_baselines(values: Matrix, settings: AlertSettings) -> Matrix:
    length = settings.baseline_nights
    baselines = np.full(values.shape, np.inf)
    if values.shape[1] >= length:
        used = length - settings.baseline_delay_nights
        ordered = np.sort(sliding_window_view(values, length, axis=1)[:, :, :used])
        medians = (ordered[:, :, used // 2] + ordered[:, :, (used - 1) // 2]) / 2
        baselines[:, length - 1 :] = smooth(medians, settings.baseline_pole)
    return baselines


def lowest_baselines(
    histories: Sequence[History], stretches: Sequence[Stretch], settings: AlertSettings
) -> NDArray[np.float64]:
    length = settings.baseline_nights - settings.baseline_delay_nights
    lowest = np.full(len(histories), np.inf)
    for stretch in stretches:
        if len(stretch.days) < length:
            continue
        well = stretch.values.copy()
        for each in histories[stretch.owner].exacerbations:
            first, last = each.onset.toordinal(), each.last_day().toordinal()
            well[(stretch.days >= first) & (stretch.days <= last)] = np.inf
        mean = np.convolve(well, np.ones(length), "valid").min() / length
        lowest[stretch.owner] = min(lowest[stretch.owner], mean)
    return lowest


def alerting(over: NDArray[np.bool_], settings: AlertSettings) -> NDArray[np.bool_]:
    so_far = np.cumsum(over.astype(np.int64), axis=1)
    recent = so_far.copy()
    recent[:, settings.nights_considered :] -= so_far[:, : -settings.nights_considered]
    return recent >= settings.nights_over


def runs(alerts: NDArray[np.bool_]) -> Iterator[tuple[int, int, int]]:
    """The row, first column and end column of each run of alerts."""
    rows, edges = np.nonzero(np.diff(alerts, axis=1, prepend=False, append=False))
    return zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
