"""What staff decide about a recording once it has arrived."""

from datetime import datetime

from django.db import transaction
from django.db.models import F

from analysis.detection import METHODS
from analysis.errors import InputError
from clinic.audit import trail
from clinic.core.errors import RefusedError
from clinic.jobs.models import Job
from clinic.monitoring.models import Cough, Source
from clinic.monitoring.runs import clear_runs
from clinic.monitoring.sessions import hold, rebuild_sessions
from clinic.recordings import retention, tasks
from clinic.recordings.events import AFTER_MOVED
from clinic.recordings.models import Recording
from clinic.recordings.starts import check_end, check_not_future, check_start
from clinic.recordings.tasks import State, locked, queue
from clinic.studies.intake import OPEN_STATUSES
from clinic.studies.models import Participant

CORRECTABLE = (State.NEEDS_START, State.ANALYSING, State.ANALYSED)


@transaction.atomic
def confirm_start(recording: Recording, *, start: datetime, by: trail.Actor) -> Recording:
    recording = locked(recording)
    if recording.state != State.NEEDS_START:
        if recording.start == start:
            return recording
        raise RefusedError("This recording is not waiting for a start time.")
    check_start(recording.participant, start)
    recording.place(start)
    queue(recording, State.ANALYSING)
    return trail.save(recording, by=by, action="start confirmed")


@transaction.atomic
def correct_recording(
    recording: Recording, *, participant: Participant, start: datetime, reason: str, by: trail.Actor
) -> Recording:
    """Move a recording, with its coughs, to another time or person. It needs no audio."""
    for person in sorted({recording.participant, participant}, key=lambda person: person.pk):
        hold(person)
    recording = locked(recording)
    old_participant, old_start = recording.participant, recording.start
    if recording.state not in CORRECTABLE:
        raise RefusedError(f"A recording that is {recording.state} cannot be corrected.")
    if participant.study_id != old_participant.study_id:
        raise RefusedError("A recording cannot move to another study.")
    check_not_future(start)
    # Someone who has left takes no new data, but what they gave may still be put right.
    if participant != old_participant or participant.status in OPEN_STATUSES or not old_start:
        check_start(participant, start)
    recording.participant = participant
    recording.place(start)
    if recording.state == State.ANALYSED:
        check_end(recording)
    elif recording.state == State.NEEDS_START or recording.failed:
        Job.objects.filter(recordings=recording, state=Job.State.FAILED).delete()
        queue(recording, State.ANALYSING)
    trail.correct(recording, by=by, reason=reason)
    if participant != old_participant:
        trail.record("moved away", f"Recording: {recording}", about=old_participant, by=by)
        Job.objects.filter(recordings=recording).update(participant=participant)
    if recording.source and old_start:
        _move_runs(recording, recording.source, old_participant, old_start)
        for hook in AFTER_MOVED:
            hook(recording, old_participant, old_start)
    retention.enforce(recording)
    return recording


def _move_runs(
    recording: Recording, source: Source, old_participant: Participant, old_start: datetime
) -> None:
    assert recording.start is not None and recording.end is not None
    participant, shift = recording.participant, recording.start - old_start
    coughs = Cough.objects.filter(run__source=source)
    coughs.update(start=F("start") + shift)
    source.runs.update(participant=participant, start=F("start") + shift, end=F("end") + shift)
    periods = [(recording.start, recording.end), (old_start, recording.end - shift)]
    if participant != old_participant:
        source.participant = participant
        source.save()
        # What was learnt from the other person's coughs does not hold for this one.
        coughs.update(by_partner=None)
        source.runs.exclude(method__in=METHODS).delete()
        if not source.runs.filter(in_use=True).exists():
            by_age = source.runs.order_by("-id")
            best = by_age.filter(method=participant.study.settings.method).first() or by_age.last()
            if best:
                source.runs.filter(pk=best.pk).update(in_use=True)
        rebuild_sessions(old_participant, [periods.pop()])
    rebuild_sessions(participant, periods)


@transaction.atomic
def withdraw_recording(recording: Recording, *, reason: str, by: trail.Actor) -> Recording:
    """Take it out of the counts. The row stays, and its audio follows the retention rules."""
    recording = locked(recording)
    if recording.state in (State.UPLOADING, State.WITHDRAWN):
        raise RefusedError(f"A recording that is {recording.state} cannot be withdrawn.")
    recording.state = State.WITHDRAWN
    trail.correct(recording, by=by, reason=reason, action="withdrawn")
    if recording.source:
        clear_runs(recording.participant, [recording.source])
    Job.objects.filter(recordings=recording, state=Job.State.FAILED).delete()
    retention.enforce(recording)
    return recording


@transaction.atomic
def retry_recording(recording: Recording, *, by: trail.Actor) -> Recording:
    recording = locked(recording)
    if not recording.failed:
        raise RefusedError("Only a recording that failed can be tried again.")
    Job.objects.filter(recordings=recording).delete()
    queue(recording, recording.state)
    recording.save()
    trail.record("retried", f"Recording: {recording}", about=recording.participant, by=by)
    return recording


@transaction.atomic
def analyse_again(recording: Recording, *, method: str, by: trail.Actor) -> Job:
    """Queue another method's analysis, to stand beside the counts in use."""
    if method not in METHODS:
        raise InputError(f"Choose a method from: {', '.join(METHODS)}.")
    if recording.state != State.ANALYSED:
        raise RefusedError("The recording has to be analysed first.")
    if not recording.file:
        raise RefusedError("The audio has been deleted, so it cannot be analysed again.")
    subject = f"Recording: {recording}, by {method}"
    trail.record("analysis requested", subject, about=recording.participant, by=by)
    return tasks.compare.enqueue(recording.participant, recording=recording.pk, method=method)
