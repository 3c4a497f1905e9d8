"""What a detector would do at other thresholds: ROC and precision-recall curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.agreement.estimates import Floats, finite
from analysis.agreement.events import Comparison, Tally, tally
from analysis.agreement.metrics import matthews

THRESHOLD_STEP = 0.01


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    threshold: float
    tp: int
    fp: int
    fn: int
    sensitivity: float | None
    ppv: float | None
    f1: float | None
    false_positive_rate: float | None
    mcc: float | None
    false_positives_per_hour: float | None


@dataclass(frozen=True, slots=True)
class Curve:
    """Points by rising threshold. Negatives are sound events, or seconds if those are unknown."""

    points: list[OperatingPoint]
    negatives: str
    best: OperatingPoint | None
    roc_area: float | None
    average_precision: float | None


def thresholds_from(lowest: float, *also: float) -> list[float]:
    """A grid that leaves out thresholds under the lowest score that was kept."""
    grid = np.round(np.arange(0, 1 + THRESHOLD_STEP / 2, THRESHOLD_STEP), 2).tolist()
    return sorted({value for value in (*grid, lowest, *also) if value >= lowest})


def sweep(
    candidates: Sequence[tuple[Comparison, Floats]], thresholds: Sequence[float], tolerance_s: float
) -> Curve:
    """`candidates` pairs each stretch, holding all its weak detections too, with their scores."""
    by_sounds = all(comparison.sounds is not None for comparison, _ in candidates)
    totals = [Tally() for _ in thresholds]
    for comparison, scores in candidates:
        kept_before, counted = -1, Tally()
        for index, threshold in enumerate(thresholds):
            kept = comparison.test[scores >= threshold]
            if len(kept) != kept_before:
                kept_before, counted = len(kept), tally(replace(comparison, test=kept), tolerance_s)
            totals[index] += counted
    points = [_point(*pair, by_sounds) for pair in zip(thresholds, totals, strict=True)]
    return Curve(
        points=points,
        negatives="sound events" if by_sounds else "one-second slots",
        best=_best(points),
        roc_area=_roc_area(points),
        average_precision=_average_precision(points),
    )


def _point(threshold: float, t: Tally, by_sounds: bool) -> OperatingPoint:
    table = (t.tp, t.fp, t.fn, t.tn) if by_sounds else (t.slot_tp, t.slot_fp, t.slot_fn, t.slot_tn)
    _, false, _, rejected = table
    return OperatingPoint(
        threshold=threshold,
        tp=t.tp,
        fp=t.fp,
        fn=t.fn,
        sensitivity=_ratio(t.tp, t.tp + t.fn),
        ppv=_ratio(t.tp, t.tp + t.fp),
        f1=_ratio(2 * t.tp, 2 * t.tp + t.fp + t.fn),
        false_positive_rate=_ratio(false, false + rejected),
        mcc=finite(float(matthews(*np.array(table, dtype=float)))),
        false_positives_per_hour=_ratio(t.fp, t.duration_s / 3600),
    )


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _best(points: list[OperatingPoint]) -> OperatingPoint | None:
    """Of the thresholds with the best Matthews coefficient, the middle one is the safest."""
    top = max((point.mcc for point in points if point.mcc is not None), default=None)
    if top is None:
        return None
    tied = [point for point in points if point.mcc == top]
    return tied[len(tied) // 2]


def _roc_area(points: list[OperatingPoint]) -> float | None:
    """The curve runs level from its last point: a cough with no candidate is never found."""
    corners = sorted(
        (point.false_positive_rate, point.sensitivity)
        for point in points
        if point.false_positive_rate is not None and point.sensitivity is not None
    )
    if not corners:
        return None
    rates, sensitivities = np.array([(0, 0), *corners, (1, corners[-1][1])]).T
    return float(np.trapezoid(sensitivities, rates))


def _average_precision(points: list[OperatingPoint]) -> float | None:
    area = reached = 0.0
    for point in reversed(points):
        if point.sensitivity is None:
            return None
        area += (point.sensitivity - reached) * (point.ppv or 0.0)
        reached = point.sensitivity
    return area if points else None
