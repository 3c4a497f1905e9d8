"""Label files in and out. Their times count from the start of the recording."""

from collections import Counter
from collections.abc import Collection, Iterable

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from analysis.agreement.consensus import Marked
from analysis.errors import InputError
from analysis.formats import labels
from clinic.recordings.models import Recording
from clinic.review.models import Answer

FORMATS = {"audacity": "Audacity", "praat": "Praat", "raven": "Raven"}
NAMED_AT_MOST = 8


def interpret(
    found: labels.LabelFile,
    recording: Recording,
    *,
    cough_words: Collection[str] = (),
    unknown: str = "",
) -> list[Marked]:
    """The file's labels as answers. `unknown` is what other text means: "skip" or an answer."""
    coughs = {labels.normalise(word) for word in cough_words}
    marks: dict[tuple[float, str], Marked] = {}
    unexplained: Counter[str] = Counter()
    for label in found.labels:
        text = labels.normalise(label.text)
        answer = Answer.COUGH if text in coughs else labels.meaning(text) or unknown
        if not answer:
            unexplained[text] += 1
        elif answer != "skip":
            # A sound that two tiers or tracks label alike is one sound.
            marks[label.start_s, answer] = Marked(label.start_s, label.end_s, str(answer))
    if unexplained:
        named = ", ".join(
            f"'{text[:30]}' ({count})" if text else f"no text ({count})"
            for text, count in unexplained.most_common(NAMED_AT_MOST)
        )
        raise InputError(
            f"These labels have no known meaning: {named}. Say below what they mean, and choose "
            "the file again."
        )
    last_s = max((mark.start_s for mark in marks.values()), default=0)
    if last_s >= (recording.duration_s or 0):
        raise InputError(
            f"A label starts at {last_s:.1f} s, but the recording lasts "
            f"{recording.duration_s or 0:.1f} s. Is it the right recording?"
        )
    return sorted(marks.values(), key=lambda mark: mark.start_s)


def label_download(
    recording: Recording, marks: Iterable[tuple[float, float, str]], *, name: str, file_format: str
) -> HttpResponse:
    if file_format not in FORMATS:
        raise InputError(f"The format is one of: {', '.join(FORMATS)}.")
    words: dict = labels.WORDS
    written = [
        labels.Label(start_s, end_s, words.get(answer, words["other"]))
        for start_s, end_s, answer in marks
    ]
    text = labels.write_labels(written, file_format, duration_s=recording.duration_s or 0)
    prefix = "simulated-" if recording.participant.study.simulated else ""
    filename = f"{prefix}{name}{labels.FILE_ENDINGS[file_format]}"
    response = HttpResponse(text, content_type="text/plain; charset=utf-8")
    response["Content-Disposition"] = str(content_disposition_header(True, filename))
    response.downloaded = filename  # type: ignore[attr-defined]
    return response
