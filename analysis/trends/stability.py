"""Whether a participant's count is stable.

den Brinker et al. 2025 judged this by eye: no alert, no trend, no extreme spread. The tests and
their limits here are ours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import scipy

from analysis.trends.alerts import TrendPoint, find_episodes
from analysis.trends.scale import reference_sd
from analysis.trends.settings import DEFAULT_ALERT_SETTINGS, AlertSettings


@dataclass(frozen=True)
class StabilitySettings:
    min_nights: int = 28
    trend_p: float = 0.01
    trend_change_b: float = 0.35
    spread_ratio: float = 2.0


DEFAULT_STABILITY_SETTINGS = StabilitySettings()


class Label(StrEnum):
    TOO_FEW = "too_few"
    STABLE = "stable"
    UNSTABLE = "unstable"


@dataclass(frozen=True)
class Stability:
    label: Label
    reasons: tuple[str, ...]


def assess_stability(
    points: Sequence[TrendPoint],
    alert_settings: AlertSettings = DEFAULT_ALERT_SETTINGS,
    settings: StabilitySettings = DEFAULT_STABILITY_SETTINGS,
) -> Stability:
    if len(points) < settings.min_nights:
        reason = f"It takes {settings.min_nights} valid nights, and they have {len(points)}."
        return Stability(Label.TOO_FEW, (reason,))
    blind = alert_settings.baseline_nights
    findings = [
        alert_reason(points),
        trend_reason(points, "all nights", settings),
        trend_reason(points[:blind], f"the first {blind} nights", settings),
        spread_reason(points, alert_settings, settings),
    ]
    reasons = tuple(finding for finding in findings if finding)
    if reasons:
        return Stability(Label.UNSTABLE, reasons)
    reason = f"No alert, no trend and no extreme spread in {len(points)} valid nights."
    return Stability(Label.STABLE, (reason,))


def alert_reason(points: Sequence[TrendPoint]) -> str | None:
    episodes = len(find_episodes(points))
    if episodes == 0:
        return None
    return "One alert episode." if episodes == 1 else f"{episodes} alert episodes."


def trend_reason(
    points: Sequence[TrendPoint], period: str, settings: StabilitySettings
) -> str | None:
    values = [point.b for point in points]
    if len(set(values)) < 2:
        return None
    days = [(point.night - points[0].night).days for point in points]
    p = scipy.stats.kendalltau(days, values).pvalue
    if not p < settings.trend_p:
        return None
    change_b = scipy.stats.theilslopes(values, days).slope * days[-1]
    if abs(change_b) <= settings.trend_change_b:
        return None
    direction = "rise" if change_b > 0 else "fall"
    p_text = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    return f"A {direction} of {abs(change_b):.2f} B over {period} (Kendall {p_text})."


def spread_reason(
    points: Sequence[TrendPoint], alert_settings: AlertSettings, settings: StabilitySettings
) -> str | None:
    counts = [point.count for point in points]
    sd = float(np.std(counts, ddof=1))
    ratio = sd / reference_sd(float(np.mean(counts)), alert_settings)
    if ratio <= settings.spread_ratio:
        return None
    return f"An SD of {sd:.0f} coughs, {ratio:.1f} times that expected of a stable participant."
