"""Whether data may be taken in for a participant. Every way in asks here."""

from datetime import datetime

from clinic.core.errors import RefusedError
from clinic.studies.models import Participant

OPEN_STATUSES = (Participant.Status.ENROLLED, Participant.Status.COMPLETED)


def check_intake(participant: Participant, *, recorded_at: datetime | None = None) -> None:
    """Raise `RefusedError` with the cause, unless data that starts at `recorded_at` is allowed."""
    participant.study.ensure_open()
    if refusal := consent_refusal(participant, recorded_at):
        raise RefusedError(refusal)


def consent_refusal(participant: Participant, recorded_at: datetime | None) -> str:
    """Why the participant's status or consent forbids the data, whatever the lock; or ""."""
    if participant.status not in OPEN_STATUSES:
        return f"{participant} is {participant.status}, so no data is taken in."
    if not participant.consent_version:
        return f"No consent is recorded for {participant}. Add it to their details."
    if recorded_at and participant.consent_on:
        day = recorded_at.astimezone(participant.zone).date()
        if day < participant.consent_on:
            return (
                f"The data is from {day}, before {participant} gave consent"
                f" on {participant.consent_on}."
            )
    return ""
