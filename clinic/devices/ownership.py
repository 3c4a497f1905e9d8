"""Whose a batch is, by the time at which it was recorded."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from django.db.models import QuerySet

from analysis.formats.batches.batch import MAX_AUDIO_S, MAX_DURATION_S
from analysis.sessions import spans
from analysis.sessions.spans import Span
from clinic.core.errors import RefusedError
from clinic.devices.models import Assignment, Device, Hold, StoredBatch
from clinic.studies.intake import check_intake, consent_refusal

MAX_AHEAD = timedelta(minutes=5)
# Less than this is the rounding of two clocks, not data.
SLIVER_S = 0.01


@dataclass
class Claim:
    """`owned` is in Unix seconds, `held_spans` in seconds from the batch's start."""

    owned: dict[Assignment, list[Span]] = field(default_factory=dict)
    held: str = ""
    held_spans: list[Span] = field(default_factory=list)
    may_keep_sound: bool = False

    def mark(self, batch: StoredBatch) -> None:
        batch.held, batch.held_spans = self.held, self.held_spans
        batch.held_s = spans.total_s(self.held_spans)


def assignments_of(device: Device, start: datetime, end: datetime) -> list[Assignment]:
    found = list(device.assignments.between(start, end).select_related("participant"))
    for assignment in found:
        assignment.participant.study = device.study
    return found


def batches_between(device: Device, start: datetime, end: datetime | None) -> QuerySet[StoredBatch]:
    # The bound on `start` says nothing new, but lets the index do the work.
    earliest = start - timedelta(seconds=MAX_DURATION_S)
    found = device.batches.filter(start__gt=earliest, end__gt=start)
    return found.filter(start__lt=end) if end else found


def batches_near(device: Device, start: datetime, end: datetime | None) -> QuerySet[StoredBatch]:
    """Those whose sound may reach into that time."""
    reach = timedelta(seconds=MAX_AUDIO_S)
    return batches_between(device, start - reach, end + reach if end else None)


def judge(
    batch: StoredBatch, assignments: Collection[Assignment], *, accepted: Collection[int] = ()
) -> Claim:
    """`accepted` are the assignments that took it in before: a later withdrawal leaves it so."""
    claim, covered = Claim(), batch.unix_spans()
    if batch.end > batch.received_at + MAX_AHEAD:
        return Claim(held=Hold.CLOCK, held_spans=batch.covered) if covered else claim
    for assignment in assignments:
        share = spans.intersect(covered, [assignment.span()])
        if spans.total_s(share) < SLIVER_S:
            continue
        refusal = "" if assignment.pk in accepted else refusal_of(assignment, share[0][0])
        if refusal != Hold.CONSENT and assignment.participant.may_keep_audio():
            # All of it, with what it brings from before and after: the rest is another person's.
            foreign = spans.subtract([batch.sound_span()], [assignment.span()])
            claim.may_keep_sound |= spans.total_s(foreign) < SLIVER_S
        if refusal:
            claim.held = refusal
        else:
            claim.owned[assignment] = share
    left = spans.subtract(covered, [span for share in claim.owned.values() for span in share])
    if spans.total_s(left) >= SLIVER_S:
        claim.held = claim.held or Hold.UNASSIGNED
        claim.held_spans = spans.shift(left, -batch.start.timestamp())
    return claim


def refusal_of(assignment: Assignment, recorded_s: float) -> str:
    participant, recorded_at = assignment.participant, datetime.fromtimestamp(recorded_s, UTC)
    try:
        check_intake(participant, recorded_at=recorded_at)
    except RefusedError:
        # A lock must not hide a lack of consent: what a lock alone holds keeps its sound.
        return Hold.CONSENT if consent_refusal(participant, recorded_at) else Hold.LOCKED
    return ""
