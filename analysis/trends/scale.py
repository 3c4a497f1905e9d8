"""The B-scale, on which one step means the same for a light and a heavy cougher.

den Brinker et al. 2025 do not give the logarithm's base. Base 10 is the one that fits their
figure 12.
"""

import math

from analysis.trends.settings import DEFAULT_ALERT_SETTINGS, AlertSettings


def to_b(count: float, settings: AlertSettings = DEFAULT_ALERT_SETTINGS) -> float:
    return settings.scale_alpha_b * math.log10(1 + settings.scale_beta * count)


def to_count(b: float, settings: AlertSettings = DEFAULT_ALERT_SETTINGS) -> float:
    return (10 ** (b / settings.scale_alpha_b) - 1) / settings.scale_beta


def reference_sd(mean: float, settings: AlertSettings = DEFAULT_ALERT_SETTINGS) -> float:
    """The SD of the nightly count that is expected of a stable patient with this mean."""
    return (mean + 1 / settings.scale_beta) / settings.scale_alpha_b
