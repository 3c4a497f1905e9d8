"""Whether data may be taken in for a participant. Every way in asks here."""

from datetime import datetime

from clinic.core.errors import RefusedError
from clinic.studies.models import Participant

OPEN_STATUSES = (Participant.Status.ENROLLED, Participant.Status.COMPLETED)


def check_intake(participant: Participant, *, recorded_at: datetime | None = None) -> None:
    """Raise `RefusedError` with the cause, unless data that starts at `recorded_at` is allowed."""
    participant.study.ensure_open()
    if participant.status not in OPEN_STATUSES:
        raise RefusedError(f"{participant} is {participant.status}, so no data is taken in.")
    if not participant.consent_version:
        raise RefusedError(f"No consent is recorded for {participant}. Add it to their details.")
    if recorded_at and participant.consent_on:
        day = recorded_at.astimezone(participant.zone).date()
        if day < participant.consent_on:
            raise RefusedError(
                f"The data is from {day}, before {participant} gave consent"
                f" on {participant.consent_on}."
            )
