"""Writes a study's fully labelled stretches in the layout of a training corpus."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from analysis.detection.interface import RATE_HZ
from analysis.errors import InputError
from analysis.sessions import spans
from analysis.sessions.spans import Span
from clinic.monitoring.models import Verdict
from clinic.recordings import retention
from clinic.recordings.clips import open_recording
from clinic.review.models import Stretch
from clinic.studies.intake import OPEN_STATUSES
from clinic.studies.models import Study

# A detector's job is every cough in the room; whose it is, is decided afterwards.
COUGH_KINDS = (Verdict.Kind.COUGH, Verdict.Kind.OTHER_PERSON)
LONGEST_FILE_S = 300
SHORTEST_FILE_S = 1
UNSURE_MARGIN_S = 0.5
# For a mark that is only a point in time.
USUAL_COUGH_S = 0.35
VALIDATION_SHARE = 0.2
# Training holds the validation part in memory: about 230 MB an hour.
MOST_HOURS = 100


@dataclass(frozen=True)
class Excerpt:
    """What becomes one file. Seconds count from the recording's start."""

    stretch: Stretch
    span: Span
    coughs: list[Span]

    @property
    def duration_s(self) -> float:
        return self.span[1] - self.span[0]


def usable_stretches(study: Study, most_hours: float = MOST_HOURS) -> list[Stretch]:
    """The newest fully labelled stretches whose sound may still be used."""
    labelled = (
        Stretch.objects.fully_labelled()
        .filter(participant__study=study, participant__status__in=OPEN_STATUSES)
        .exclude(recording__file="")
        .select_related("participant", "recording__participant")
        .prefetch_related("reference")
        .order_by("-id")
    )
    chosen, left_s = [], most_hours * 3600
    for stretch in labelled:
        stretch.participant.study = stretch.recording.participant.study = study
        if left_s > 0 and not retention.is_expired(stretch.recording):
            chosen.append(stretch)
            left_s -= stretch.duration_s
    return chosen


def excerpts_of(stretch: Stretch) -> Iterator[Excerpt]:
    """The stretch in files of a few minutes, without the sounds that raters were unsure of."""
    timed = [
        (mark.kind, mark.start_s, mark.end_s + USUAL_COUGH_S * (mark.end_s <= mark.start_s))
        for mark in stretch.reference.all()
    ]
    coughs = [(start, end) for kind, start, end in timed if kind in COUGH_KINDS]
    unsure = [
        (start - UNSURE_MARGIN_S, end + UNSURE_MARGIN_S)
        for kind, start, end in timed
        if kind == Verdict.Kind.UNSURE
    ]
    # A cut inside a cough would leave its second half as sound that is said to hold none.
    around_coughs = spans.merge((start - UNSURE_MARGIN_S, end) for start, end in coughs)
    for first_s, last_s in spans.subtract([(stretch.start_s, stretch.end_s)], unsure):
        count = math.ceil((last_s - first_s) / LONGEST_FILE_S)
        cuts_s = [
            next((start for start, end in around_coughs if first_s < start < cut_s < end), cut_s)
            for cut_s in np.linspace(first_s, last_s, count + 1)[1:-1].tolist()
        ]
        for start_s, end_s in pairwise([first_s, *cuts_s, last_s]):
            if end_s - start_s >= SHORTEST_FILE_S:
                inside = [(a, min(b, end_s)) for a, b in coughs if start_s <= a < end_s]
                yield Excerpt(stretch, (start_s, end_s), inside)


def validation_participants(excerpts: Sequence[Excerpt]) -> set[int]:
    """Whole participants who together have about a fifth of the coughs."""
    coughs: Counter[int] = Counter()
    for excerpt in excerpts:
        coughs[excerpt.stretch.participant_id] += len(excerpt.coughs)
    coughers = [pk for pk, count in sorted(coughs.items(), key=lambda item: item[::-1]) if count]
    if len(coughers) < 2:
        raise InputError(
            "Retraining needs fully labelled stretches, with their audio, in which at least two "
            f"participants cough; the study has them for {len(coughers)}."
        )
    chosen: set[int] = set()
    # Those who cough least first, which gives the most people; the one who coughs most never.
    for pk in coughers[:-1]:
        if sum(coughs[each] for each in chosen) < VALIDATION_SHARE * coughs.total():
            chosen.add(pk)
    return chosen


def write_corpus(excerpts: Sequence[Excerpt], folder: Path) -> None:
    """Files and groups are numbered, so the folder names no participant."""
    held_out = validation_participants(excerpts)
    clips: list[Sequence[object]] = [
        ("file", "source", "label", "group", "split", "sex", "seconds")
    ]
    coughs: list[Sequence[object]] = [("file", "start_s", "end_s")]
    groups: dict[int, int] = {}
    for number, excerpt in enumerate(excerpts, start=1):
        name, participant = f"{number:05}.flac", excerpt.stretch.participant_id
        seconds = _write_sound(excerpt, folder / name)
        label = "cough" if excerpt.coughs else "other"
        group = groups.setdefault(participant, len(groups) + 1)
        split = "validation" if participant in held_out else "train"
        clips.append((name, "study", label, group, split, "", seconds))
        timed = spans.shift(excerpt.coughs, -excerpt.span[0])
        coughs += [(name, round(start_s, 3), round(end_s, 3)) for start_s, end_s in timed]
    for name, rows in (("clips.csv", clips), ("coughs.csv", coughs)):
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


def _write_sound(excerpt: Excerpt, path: Path) -> float:
    recording = excerpt.stretch.recording
    try:
        with open_recording(recording) as audio:
            samples = audio.clip(excerpt.span[0], excerpt.duration_s)
    except FileNotFoundError:
        raise InputError(
            f"The audio of recording {recording.pk} is missing from storage."
        ) from None
    soundfile.write(path, np.clip(samples, -1, 1), RATE_HZ, subtype="PCM_24")
    return round(len(samples) / RATE_HZ, 3)
