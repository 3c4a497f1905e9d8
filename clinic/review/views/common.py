from typing import Any
from urllib.parse import urlencode

from django.shortcuts import get_object_or_404
from django.urls import reverse

from clinic.recordings.models import Recording
from clinic.review.models import Answer, Stretch
from clinic.studies.access import Access

BEFORE_ONSET_S = 0.3
AFTER_ONSET_S = 1.0
KEYS = {
    Answer.COUGH: "c",
    Answer.OTHER: "n",
    Answer.SNORE: "s",
    Answer.THROAT_CLEARING: "t",
    Answer.SPEECH: "p",
    Answer.OTHER_PERSON: "o",
    Answer.UNSURE: "u",
}


def buttons(*answers: Answer) -> list[dict[str, str]]:
    return [{"answer": a.value, "label": a.label, "key": KEYS[a]} for a in answers or KEYS]


def stretch_for(access: Access, pk: int) -> Stretch:
    rows = Stretch.objects.select_related("recording", "participant__study")
    return get_object_or_404(access.scope(rows), pk=pk)


def recording_for(access: Access, pk: int) -> Recording:
    rows = Recording.objects.filter(state=Recording.State.ANALYSED).select_related("participant")
    return get_object_or_404(access.scope(rows), pk=pk)


def clip_url(access: Access, recording: Recording, start_s: float, end_s: float) -> str:
    query = urlencode({"start_s": f"{start_s:.3f}", "duration_s": f"{end_s - start_s:.3f}"})
    return f"{reverse('review:clip', args=[access.study.slug, recording.pk])}?{query}"


def clip_around(access: Access, recording: Recording, onset_s: float) -> dict[str, Any]:
    start_s = max(onset_s - BEFORE_ONSET_S, 0)
    url = clip_url(access, recording, start_s, onset_s + AFTER_ONSET_S)
    return {"url": url, "onset_s": onset_s - start_s}
