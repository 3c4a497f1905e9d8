"""Short stretches of a recording, for people and for other analyses."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.http import Http404, HttpResponse

from analysis.audio import Audio, Samples, open_audio
from analysis.audio.listening import encode_wav, normalise
from analysis.audio.source import clock
from analysis.errors import InputError
from clinic.audit import trail
from clinic.recordings import retention, storage
from clinic.recordings.events import OTHER_SOUND
from clinic.recordings.models import Recording
from clinic.studies.access import Access
from clinic.studies.models import Category, Participant
from clinic.studies.roles import Permission

MAX_CLIP_S = 120
# A cough's clip: how much comes before its start, and how long it is in all.
LEAD_S = 1.0
CLIP_S = 3.0


def recording_at(participant: Participant, moment: datetime) -> Recording | None:
    """A recording that still has the sound of that moment."""
    found = participant.recordings.with_audio().filter(start__lte=moment, end__gt=moment)
    return found.order_by("start", "-end").first()


@contextmanager
def open_recording(recording: Recording) -> Iterator[Audio]:
    """For `clip` or `blocks`. Only for analysed recordings: they are known to decode safely."""
    with storage.open_stored(recording.file.name) as file:
        yield open_audio(file)


def clip_response(
    access: Access, recording: Recording, start_s: float, duration_s: float
) -> HttpResponse:
    """The clip as WAV at listening loudness, with its entry in the audit trail."""
    access.require(Permission.LISTEN)
    if not access.reaches(recording.participant) or recording.state != Recording.State.ANALYSED:
        raise Http404("No such recording.")
    # The schedule may not have come round to it yet.
    if not recording.file or retention.is_expired(recording):
        raise Http404("The audio has been deleted.")
    if not (0 < duration_s <= MAX_CLIP_S and -duration_s < start_s < (recording.duration_s or 0)):
        raise InputError(f"A clip must lie in the recording and last {MAX_CLIP_S} s at most.")
    try:
        with open_recording(recording) as audio:
            samples = audio.clip(start_s, duration_s)
    except FileNotFoundError:
        raise Http404("The audio is missing from storage. Tell the operator.") from None
    subject = f"Recording: {recording}, {clock(duration_s)} from second {max(start_s, 0):.1f}"
    return _play(access, recording.participant, subject, samples)


def other_sound_response(
    access: Access, participant: Participant, moment: datetime
) -> HttpResponse:
    """As `clip_response`, for what a device sent of that moment."""
    access.require(Permission.LISTEN)
    for kept in OTHER_SOUND:
        samples = kept.sound_around(participant, moment, before_s=LEAD_S, after_s=CLIP_S - LEAD_S)
        if samples is not None:
            return _play(access, participant, f"Sound at {moment:%Y-%m-%d %H:%M:%S} UTC", samples)
    raise Http404("No sound is kept of that moment.")


def _play(access: Access, participant: Participant, subject: str, samples: Samples) -> HttpResponse:
    trail.record(
        "listened",
        subject,
        about=participant,
        by=access.user,
        category=Category.COUGH,
        despite_lock=True,
    )
    return HttpResponse(encode_wav(normalise(samples)), content_type="audio/wav")
