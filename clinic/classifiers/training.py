"""From a participant's labels to a stored classifier."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import date, datetime

import numpy as np
from django.conf import settings
from django.db.models import Exists, OuterRef

from analysis.errors import InputError
from analysis.personal import training
from analysis.personal.labels import shortfall
from analysis.sessions.combine import pair_nearest
from clinic.classifiers.events import describe_moments, scorable_sources, source_events
from clinic.classifiers.models import PersonalClassifier
from clinic.monitoring.models import Run, Source
from clinic.review.models import Answer
from clinic.studies.models import Participant


@dataclass(frozen=True)
class Example:
    """A labelled event, and whether the classifier in use counts it."""

    features: np.ndarray
    is_cough: bool
    night: date
    counted: bool


def train_classifier(
    participant: Participant, threshold: float, progress: Callable[[float], None]
) -> PersonalClassifier:
    """An unsaved classifier. Unsure sounds are left out; someone else's cough is no cough."""
    labels = participant.labels.exclude(answer=Answer.UNSURE)
    labelled = labels.filter(at__gte=OuterRef("start"), at__lt=OuterRef("end"))
    in_use = participant.runs.filter(in_use=True, source__in=scorable_sources(participant))
    runs = list(in_use.filter(Exists(labelled)).select_related("source").order_by("start"))
    examples: dict[datetime, Example] = {}
    for index, run in enumerate(runs):
        examples = _examples(participant, run) | examples
        progress(0.7 * (index + 1) / len(runs))
    ordered = [examples[at] for at in sorted(examples)]
    is_cough = np.array([example.is_cough for example in ordered], dtype=bool)
    unused = labels.count() - len(ordered)
    coughs, others = int(is_cough.sum()), int((~is_cough).sum())
    if problem := shortfall(coughs, others):
        lost = f" Labels with no sound event or no audio at their time, and so of no use: {unused}."
        raise InputError(problem + (lost if unused else ""))

    trained = training.train(
        np.array([example.features for example in ordered]),
        is_cough,
        [example.night.toordinal() for example in ordered],
        threshold=threshold,
        threads=settings.WORKER_THREADS,
    )
    progress(0.9)
    heard = (source_events(run.source)[1] for run in runs)
    called = [trained.model.score(events.features) >= threshold for events in heard if events]
    counted = np.array([example.counted for example in ordered], dtype=bool)
    return PersonalClassifier(
        participant=participant,
        threshold=threshold,
        trees=trained.model.to_json(),
        coughs=coughs,
        other_sounds=others,
        unused_labels=max(unused, 0),
        folds=trained.folds,
        by_night=trained.by_night,
        figures=asdict(trained.cross_validated),
        compared_figures=asdict(training.figures(is_cough, counted)),
        compared_with=" + ".join(sorted({run.classifier for run in runs}))[:500],
        positive_rate=float(np.concatenate(called).mean()),
    )


def _examples(participant: Participant, run: Run) -> dict[datetime, Example]:
    start, events = source_events(run.source)
    if events is None:
        return {}
    chosen, zone = participant.study.settings, participant.zone
    labels = participant.labels.exclude(answer=Answer.UNSURE)
    rows = list(labels.filter(at__gte=run.start, at__lt=run.end).values_list("at", "answer"))
    times_s = [(at - start).total_seconds() for at, _ in rows]
    coughs_s = [(at - start).total_seconds() for at in run.coughs.values_list("start", flat=True)]
    counted = pair_nearest(times_s, coughs_s, chosen.match_tolerance_s)
    pairs = pair_nearest(times_s, events.spans[:, 0], chosen.match_tolerance_s)
    features = {label: events.features[event].copy() for label, event in pairs.items()}
    if run.source.kind == Source.Kind.RECORDING and run.source.recording.has_audio:
        # A snore may swell too slowly to be an event, and still shows what a cough is not.
        soft = [i for i, row in enumerate(rows) if i not in pairs and row[1] != Answer.COUGH]
        described = describe_moments(run.source.recording, [times_s[label] for label in soft])
        features.update(zip(soft, described, strict=True))
    examples = {}
    for label, vector in features.items():
        at, answer = rows[label]
        night = chosen.window.night_of(at, zone) or at.astimezone(zone).date()
        examples[at] = Example(vector, answer == Answer.COUGH, night, label in counted)
    return examples
