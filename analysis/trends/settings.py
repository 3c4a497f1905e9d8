"""Every number of the alert rule. Defaults are table 1 of den Brinker et al. 2025 unless "ours"."""

import math
from dataclasses import dataclass, fields

from analysis.errors import InputError


@dataclass(frozen=True)
class AlertSettings:
    scale_alpha_b: float = 3.45
    scale_beta: float = 0.04
    smoothing_pole: float = 0.75  # p
    baseline_nights: int = 14  # L
    baseline_delay_nights: int = 5  # D
    baseline_pole: float = 0.5  # p_t
    offset_b: float = 0.35  # O
    nights_over: int = 2
    nights_considered: int = 3
    restart_gap_days: int = 14  # ours: more missing nights in a row start the baseline again
    near_margin_b: float = 0.1  # ours: this close under the threshold is "near"

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not math.isfinite(value) or value < 0:
                raise InputError(f"The alert setting {field.name} must be zero or more.")
        if self.scale_alpha_b == 0 or self.scale_beta == 0:
            raise InputError("The constants of the B-scale must be above zero.")
        if self.smoothing_pole >= 1 or self.baseline_pole >= 1:
            raise InputError("A smoothing pole must be under 1.")
        if self.baseline_delay_nights >= self.baseline_nights:
            raise InputError("The baseline's delay must be shorter than its length.")
        if not 1 <= self.nights_over <= self.nights_considered:
            raise InputError(
                "The nights over the threshold must be at least 1 and at most those considered."
            )


DEFAULT_ALERT_SETTINGS = AlertSettings()
