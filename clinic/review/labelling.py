"""Saves reviewers' labels, and the verdicts from which the reviewed count is made."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from analysis.errors import InputError
from analysis.sessions.combine import pair_nearest
from clinic.accounts.models import User
from clinic.audit import trail
from clinic.devices.clips import has_sound
from clinic.monitoring.models import Verdict
from clinic.monitoring.sessions import hold, rebuild_sessions
from clinic.recordings.clips import recording_at
from clinic.recordings.models import Recording
from clinic.review.models import Answer, Label
from clinic.review.models.label import verdict_of
from clinic.studies.models import Category, Participant

SAME_MOMENT = timedelta(milliseconds=20)


@transaction.atomic
def set_label(
    participant: Participant,
    at: datetime,
    answer: str,
    *,
    recording: Recording | None = None,
    by: User,
) -> None:
    """Label the sound that starts at `at`. An empty answer takes the label back."""
    hold(participant)
    label = participant.labels.filter(at__range=(at - SAME_MOMENT, at + SAME_MOMENT)).first()
    if not answer:
        if label is None:
            return
        trail.delete(label, by=by, reason="Taken back in review")
    else:
        reason = "Labelled again in review" if label else ""
        label = label or _new_label(participant, at, recording)
        label.answer, label.author, label.labelled_at = answer, by, timezone.now()
        trail.save(label, by=by, action="labelled", reason=reason)
    settle(participant, label.at - SAME_MOMENT, label.at + SAME_MOMENT)


def _new_label(participant: Participant, at: datetime, recording: Recording | None) -> Label:
    if recording is None:
        near = participant.snippets.filter(at__range=(at - SAME_MOMENT, at + SAME_MOMENT))
        if snippet := near.first():
            return Label(participant=participant, at=snippet.at or at, snippet=snippet)
        recording = recording_at(participant, at)
        if recording is None and has_sound(participant, [at])[0]:
            return Label(participant=participant, at=at)
    if recording is None or not 0 <= recording.offset_s(at) < (recording.duration_s or 0):
        raise InputError("There is no recording or snippet to be heard at that time.")
    return Label(participant=participant, at=at, recording=recording)


@transaction.atomic
def import_labels(
    recording: Recording, answers: Sequence[tuple[float, str]], *, name: str, by: User
) -> int:
    """Add labels by their second in the recording; a sound that has one keeps it."""
    participant = recording.participant
    hold(participant)
    assert recording.start is not None and recording.end is not None
    answers = _one_for_each_sound(answers)
    existing = participant.labels.filter(at__range=(recording.start, recording.end))
    taken_s = [recording.offset_s(at) for at in existing.values_list("at", flat=True)]
    tolerance_s = participant.study.settings.match_tolerance_s
    labelled = pair_nearest([start_s for start_s, _ in answers], taken_s, tolerance_s)
    new = {
        recording.start + timedelta(seconds=start_s): answer
        for index, (start_s, answer) in enumerate(answers)
        if index not in labelled
    }
    Label.objects.bulk_create(
        Label(participant=participant, recording=recording, at=at, answer=answer, author=by)
        for at, answer in new.items()
    )
    subject = f"{len(new)} review labels from {name}, for the recording {recording}"
    trail.record("imported", subject, about=participant, by=by, category=Category.COUGH)
    settle(participant, recording.start, recording.end)
    return len(new)


def _one_for_each_sound(answers: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
    """Two tiers or tracks may label one sound, which must then not count twice."""
    kept: list[tuple[float, str]] = []
    for start_s, answer in sorted(answers):
        if not kept or start_s - kept[-1][0] > SAME_MOMENT.total_seconds():
            kept.append((start_s, answer))
        elif verdict_of(answer) != verdict_of(kept[-1][1]):
            raise InputError(
                f"Two labels start at {start_s:.2f} s and disagree: '{Answer(kept[-1][1]).label}' "
                f"and '{Answer(answer).label}'. A sound takes one review label, so leave one out."
            )
    return kept


def settle(participant: Participant, start: datetime, end: datetime) -> None:
    """Make the verdicts of a period say what its labels say, and count its nights again."""
    participant.verdicts.filter(at__range=(start, end)).delete()
    labels = participant.labels.filter(at__range=(start, end)).values_list("at", "answer")
    Verdict.objects.bulk_create(
        Verdict(participant=participant, at=at, kind=verdict_of(answer)) for at, answer in labels
    )
    rebuild_sessions(participant, [(start, end)])


def follow_recording(
    recording: Recording, old_participant: Participant, old_start: datetime
) -> None:
    """Take labels and stretches along when a recording's start or participant is corrected."""
    assert recording.start is not None and recording.end is not None
    participant, shift = recording.participant, recording.start - old_start
    if labels := list(recording.labels.all()):
        _move(labels, [(participant.pk, label.at + shift) for label in labels])
        settle(old_participant, old_start, recording.end - shift)
        settle(participant, recording.start, recording.end)
    for stretch in recording.stretches.all():
        stretch.participant = participant
        stretch.night = stretch.find_night()
        stretch.save()


def strayed_labels(participant: Participant) -> list[Label]:
    """Labels whose snippet has since changed its time, or has come to or left this participant.

    While a snippet is nobody's, its label waits where it is.
    """
    placed = Label.objects.filter(snippet__at__isnull=False, snippet__participant__isnull=False)
    strayed = placed.exclude(at=F("snippet__at"), snippet__participant=F("participant"))
    strayed = strayed.select_related("snippet")
    arrived = strayed.filter(snippet__participant=participant).exclude(participant=participant)
    return [*strayed.filter(participant=participant), *arrived]


@transaction.atomic
def follow_snippets(participant: Participant) -> None:
    hold(participant)
    labels = strayed_labels(participant)
    before = [(label.participant_id, label.at) for label in labels]
    after = [_place_of(label) for label in labels]
    _move(labels, after)
    for owner in Participant.objects.filter(pk__in={pk for pk, _ in before + after}):
        times = [at for pk, at in before + after if pk == owner.pk]
        settle(owner, min(times) - SAME_MOMENT, max(times) + SAME_MOMENT)


def _place_of(label: Label) -> tuple[int, datetime]:
    snippet = label.snippet
    assert snippet and snippet.participant_id and snippet.at
    return snippet.participant_id, snippet.at


def _move(labels: list[Label], places: list[tuple[int, datetime]]) -> None:
    # Written afresh, because an update could put one label where the next still is.
    Label.objects.filter(pk__in=[label.pk for label in labels]).delete()
    for label, place in zip(labels, places, strict=True):
        label.participant_id, label.at = place
    Label.objects.bulk_create(labels, ignore_conflicts=True)
