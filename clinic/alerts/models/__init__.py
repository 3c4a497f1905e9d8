from clinic.alerts.models.alert import Alert, Notice, Outcome, Step
from clinic.alerts.models.exacerbation import Exacerbation
from clinic.alerts.models.trend import StabilityDecision, StabilityLabel, Standing, Trend

__all__ = [
    "Alert",
    "Exacerbation",
    "Notice",
    "Outcome",
    "StabilityDecision",
    "StabilityLabel",
    "Standing",
    "Step",
    "Trend",
]
