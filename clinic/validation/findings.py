"""What a method, or a rater, found in a stretch. Seconds count from the start of the recording."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analysis.agreement.matching import Floats, as_events
from clinic.classifiers import scoring
from clinic.monitoring.inputs import Night, NightCough, apply_review
from clinic.monitoring.models import Run, Verdict
from clinic.monitoring.runs import Result
from clinic.recordings.examination import CANDIDATE_SHARE, NO_CANDIDATES, Examination
from clinic.review.models import Stretch
from clinic.review.sound import blocks_around
from clinic.review.stretches import marks_of
from clinic.validation import choices


@dataclass(frozen=True)
class Findings:
    """`candidates` has rows of start, end and score, for every score from `lowest` up."""

    classifier: str
    coughs: Floats
    candidates: Floats | None = None
    threshold: float | None = None
    lowest: float = 0.0


@dataclass(frozen=True)
class Reference:
    coughs: Floats
    unsure: Floats


def reference_in(stretch: Stretch, key: str, *, ignore_other_people: bool) -> Reference | None:
    """None if that rater did not mark this stretch."""
    if key == choices.ADJUDICATED:
        marks = [(mark.start_s, mark.end_s, mark.kind) for mark in stretch.reference.all()]
    else:
        ratings = [row for row in stretch.ratings.all() if row.rater_id == choices.rater_id(key)]
        if not ratings:
            return None
        marks = [(mark.start_s, mark.end_s, mark.answer) for mark in marks_of(ratings[0])]
    left_out = [Verdict.Kind.UNSURE, *([Verdict.Kind.OTHER_PERSON] if ignore_other_people else [])]
    return Reference(
        coughs=as_events([mark[:2] for mark in marks if mark[2] == Verdict.Kind.COUGH]),
        unsure=as_events([mark[:2] for mark in marks if mark[2] in left_out]),
    )


def find(key: str, stretch: Stretch, in_use: Run) -> Findings | None:
    """None where the method has no result for this stretch and none can be made."""
    if choices.rater_id(key):
        marked = reference_in(stretch, key, ignore_other_people=False)
        return Findings("", marked.coughs) if marked else None
    if key == choices.IN_USE:
        return _stored(in_use)
    if key == choices.REVIEWED:
        return _reviewed(stretch, in_use)
    if key == choices.PERSONAL:
        newest = stretch.participant.classifiers.first()
        frame = scoring.frame_of(in_use)
        result = newest and scoring.rescore_recording(stretch.recording, newest, frame)
        return _computed(result, 0) if result else None
    if stored := in_use.source.runs.filter(method=key).order_by("-pk").first():
        return _stored(stored)
    if not stretch.recording.has_audio:
        return None
    examination = Examination(stretch.participant.study, key)
    first_s, blocks = blocks_around(stretch)
    for block in blocks:
        examination.feed(block)
    examination.finish()
    return _computed(examination.result(stretch.at(first_s)), first_s)


def _stored(run: Run) -> Findings:
    spans = [(cough.start_s, cough.end_s) for cough in _night_coughs(run)]
    return _scored(run, spans, run.candidates())


def _computed(result: Result, shift_s: float) -> Findings:
    unsaved = Run(
        method=result.method, model_version=result.model_version, threshold=result.threshold
    )
    spans = [
        (start_s + shift_s, (end_s or start_s) + shift_s) for start_s, end_s, _ in result.coughs
    ]
    candidates = np.reshape(result.candidates, (-1, 3)) + np.array([shift_s, shift_s, 0])
    return _scored(unsaved, spans, candidates)


def _scored(run: Run, spans: Iterable[tuple[float, float]], candidates: Floats) -> Findings:
    coughs = as_events(list(spans))
    if run.threshold is None:
        return Findings(run.classifier, coughs)
    lowest = run.threshold * (1 if run.method in NO_CANDIDATES else CANDIDATE_SHARE)
    in_order = candidates[np.argsort(candidates[:, 0], kind="stable")]
    return Findings(run.classifier, coughs, in_order, run.threshold, lowest)


def _reviewed(stretch: Stretch, run: Run) -> Findings:
    """By the very rule that makes the reviewed count."""
    night = Night(stretch.night, run.start, run.end, owned={run.pk: run.coverage})
    night.coughs = _night_coughs(run)
    verdicts = stretch.participant.verdicts.filter(at__range=(run.start, run.end))
    apply_review(night, list(verdicts), stretch.participant.study.settings)
    kept = [(cough.start_s, cough.end_s) for cough in night.coughs if not cough.rejected]
    return Findings(f"{run.classifier}, reviewed", as_events(kept))


def _night_coughs(run: Run) -> list[NightCough]:
    return [
        NightCough(start, (start - run.start).total_seconds(), pk, duration_s=duration_s)
        for pk, start, duration_s in run.coughs.values_list("pk", "start", "duration_s")
    ]
