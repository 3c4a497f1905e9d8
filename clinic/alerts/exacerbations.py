"""Recording, correcting and removing exacerbations."""

from django.db import transaction

from analysis.errors import InputError
from clinic.alerts.models import Exacerbation
from clinic.audit import trail
from clinic.audit.trail import Actor
from clinic.monitoring.sessions import hold


@transaction.atomic
def save_exacerbation(exacerbation: Exacerbation, *, reason: str = "", by: Actor) -> Exacerbation:
    """A change to one that is on record needs a reason."""
    hold(exacerbation.participant)
    exacerbation.full_clean()
    if exacerbation.pk:
        return trail.correct(exacerbation, by=by, reason=reason)
    return trail.save(exacerbation, by=by)


def remove_exacerbation(exacerbation: Exacerbation, *, reason: str, by: Actor) -> None:
    if not reason.strip():
        raise InputError("Removing an exacerbation needs a reason.")
    trail.delete(exacerbation, by=by, reason=reason)
