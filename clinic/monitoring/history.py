"""A participant's nights in order, with the gaps between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet

from clinic.audit.models import Entry
from clinic.monitoring.models import Session
from clinic.studies.models import Participant

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Gap:
    """Nights in a row with no data."""

    first: date
    last: date

    @property
    def nights(self) -> int:
        return (self.last - self.first).days + 1


def ever_enrolled(participants: QuerySet[Participant]) -> QuerySet[Participant]:
    """The date of enrolment is optional, so the trail is asked about those who left without one."""
    status = Participant.Status
    inside = Q(status__in=[status.ENROLLED, status.COMPLETED]) | Q(enrolled_on__isnull=False)
    was_inside = Q(changes__status__0="enrolled") | Q(changes__status__0="completed")
    leaving = Entry.objects.filter(was_inside, participant=OuterRef("pk"))
    left = Q(Exists(leaving), status__in=[status.WITHDRAWN, status.EXCLUDED])
    return participants.filter(inside | left)


def expected_until(participant: Participant) -> date | None:
    """The last night from which data is due, if any is."""
    if participant.status == Participant.Status.ENROLLED:
        return participant.last_closed_night()
    if participant.ended_on:
        return min(participant.ended_on - DAY, participant.last_closed_night())
    return None


def with_gaps(participant: Participant, sessions: list[Session]) -> list[Session | Gap]:
    rows: list[Session | Gap] = []
    due = participant.enrolled_on
    for session in sessions:
        if due and due < session.night:
            rows.append(Gap(due, session.night - DAY))
        rows.append(session)
        due = max(session.night + DAY, participant.enrolled_on or date.min)
    until = expected_until(participant)
    if due and until and due <= until:
        rows.append(Gap(due, until))
    return rows


def every_night(rows: list[Session | Gap]) -> Iterator[tuple[date, Session | None]]:
    for row in rows:
        if isinstance(row, Gap):
            yield from ((row.first + index * DAY, None) for index in range(row.nights))
        else:
            yield row.night, row
