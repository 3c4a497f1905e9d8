"""Deletes sound that the consent or the study's settings no longer allow. Counts stay."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from clinic.audit import trail
from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.recordings import storage
from clinic.recordings.models import Piece, Recording
from clinic.studies.models import Participant, Study

# Time to finish an upload, confirm its start or retry it, even where no audio may be kept.
GRACE = timedelta(days=14)
SETTLED = (Recording.State.ANALYSED, Recording.State.WITHDRAWN)


@task("recordings.clear", "Delete sound that is no longer needed", max_attempts=20)
def clear_files(attempt: Attempt, *, folder: str) -> None:
    """Delete what no row refers to in a recording's folder, leftovers of crashes included."""
    # Pieces first: if they become one file in between, both are kept rather than neither.
    keep = set(Piece.objects.filter(recording__folder=folder).values_list("file", flat=True))
    keep |= set(Recording.objects.filter(folder=folder).values_list("file", flat=True))
    storage.clear_folder(folder, keep=keep - {""})


def clear_later(recording: Recording) -> None:
    """The job belongs to nobody, so that it outlives the participant's erasure."""
    clear_files.enqueue(folder=str(recording.folder))


def expires_at(recording: Recording) -> datetime | None:
    participant = recording.participant
    days = participant.study.settings.audio_retention_days if participant.keep_audio else 0
    if days is None:
        return None
    shortest = timedelta() if recording.state in SETTLED else GRACE
    return recording.received_at + max(timedelta(days=days), shortest)


def is_expired(recording: Recording) -> bool:
    expiry = expires_at(recording)
    return expiry is not None and expiry <= timezone.now()


@transaction.atomic
def enforce(recording: Recording) -> None:
    """Delete the recording's sound if its time is up. A locked study is no exception."""
    current = Recording.objects.select_for_update().filter(pk=recording.pk).first()
    if current is None or not is_expired(current):
        return
    if not current.file and not current.pieces.exists():
        return
    current.pieces.all().delete()
    current.file = ""
    current.audio_deleted_at = timezone.now()
    reason = "The study's retention period ended."
    if not current.participant.keep_audio:
        reason = "The consent does not allow audio to be kept."
    trail.save(current, by=trail.SYSTEM, action="audio deleted", reason=reason, despite_lock=True)
    clear_later(current)


def enforce_all(study: Study, participant: Participant | None = None) -> None:
    due = Q(participant__keep_audio=False)
    if (days := study.settings.audio_retention_days) is not None:
        due |= Q(received_at__lte=timezone.now() - timedelta(days=days))
    held = Recording.objects.filter(due, participant__study=study, audio_deleted_at=None)
    if participant:
        held = held.filter(participant=participant)
    without_sound = (Recording.State.UPLOADING, Recording.State.DUPLICATE)
    for recording in held.exclude(state__in=without_sound).only("pk"):
        enforce(recording)


@task("recordings.retention", "Enforce audio retention", every_s=900)
def enforce_retention(attempt: Attempt) -> None:
    for study in Study.objects.all():
        enforce_all(study)
    cutoff = timezone.now() - GRACE
    idle = Recording.objects.filter(state=Recording.State.UPLOADING, received_at__lt=cutoff)
    for recording in idle.exclude(pieces__received_at__gte=cutoff):
        with transaction.atomic():
            clear_later(recording)
            reason = f"The upload was not finished within {GRACE.days} days."
            trail.delete(recording, by=trail.SYSTEM, reason=reason, despite_lock=True)
