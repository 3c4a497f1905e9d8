"""Sound for reviewers. It tells nothing of what a detector made of it."""

from datetime import UTC

from django.http import Http404, HttpRequest, HttpResponse

from analysis.audio.listening import encode_wav, normalise
from analysis.errors import InputError
from clinic.audit import trail
from clinic.devices.clips import sound_around
from clinic.recordings.clips import clip_response
from clinic.review.forms import MomentForm
from clinic.review.views.common import AFTER_ONSET_S, BEFORE_ONSET_S, recording_for
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.models import Category, Participant
from clinic.studies.roles import Permission as P


@study_view(P.LISTEN)
def clip(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    recording = recording_for(access, pk)
    try:
        start_s, duration_s = (float(request.GET[name]) for name in ("start_s", "duration_s"))
    except (KeyError, ValueError):
        raise InputError("A clip needs start_s and duration_s, in seconds.") from None
    return clip_response(access, recording, start_s, duration_s)


@study_view(P.LISTEN)
def device_clip(request: HttpRequest, access: Access, participant: Participant) -> HttpResponse:
    """A snippet, or a part of a device's audio, around the moment `?at=`."""
    at = MomentForm(request.GET).moment()
    try:
        samples = sound_around(participant, at, before_s=BEFORE_ONSET_S, after_s=AFTER_ONSET_S)
    except FileNotFoundError:
        raise Http404("The audio is missing from storage. Tell the operator.") from None
    if samples is None:
        raise Http404("No sound is kept of that moment.")
    trail.record(
        "listened",
        f"A device's sound at {at.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC",
        about=participant,
        by=access.user,
        category=Category.COUGH,
        despite_lock=True,
    )
    return HttpResponse(encode_wav(normalise(samples)), content_type="audio/wav")
