"""A clinician's confirmation or override of the automatic stability label."""

from django.db import transaction

from analysis.errors import InputError
from clinic.alerts.models import StabilityDecision, Trend
from clinic.audit import trail
from clinic.core.errors import RefusedError
from clinic.monitoring.sessions import hold
from clinic.studies.access import Access
from clinic.studies.models import Participant


@transaction.atomic
def decide_stability(participant: Participant, *, label: str, reason: str, by: Access) -> Trend:
    """An empty `label` goes back to the automatic one."""
    hold(participant)
    trend = Trend.objects.filter(participant=participant).first()
    if trend is None:
        raise RefusedError(f"{participant} has no valid night yet.")
    if not reason.strip():
        raise InputError("A decision on stability needs a reason.")
    decision = StabilityDecision(
        participant=participant, label=label, text=reason, basis=trend.stability_basis()
    )
    decision.sign(by)
    trail.save(decision, by=by.user)
    apply_decision(trend)
    trend.save(update_fields=["stability", "stability_decided"])
    return trend


def apply_decision(trend: Trend) -> None:
    """Set the label in force. A decision lapses with a new episode or a new automatic label."""
    decision = trend.participant.stability_decisions.first()
    trend.stability, trend.stability_decided = trend.automatic_stability, False
    if decision and decision.label and decision.basis == trend.stability_basis():
        trend.stability, trend.stability_decided = decision.label, True
