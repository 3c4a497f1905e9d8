"""Counts coughs with a participant's own classifier, or again with the study's."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from django.conf import settings
from django.db.models import QuerySet
from numpy.typing import NDArray

from analysis.personal.events import Events
from analysis.personal.model import PersonalModel
from analysis.sessions.combine import pair_nearest
from clinic.classifiers.events import recording_events, scorable_sources
from clinic.classifiers.models import METHOD, PersonalClassifier
from clinic.devices import streams
from clinic.monitoring.models import Cough, Run, Source
from clinic.monitoring.runs import Result, record_runs, use_runs
from clinic.monitoring.sessions import rebuild_sessions
from clinic.recordings.examination import CANDIDATE_SHARE
from clinic.recordings.models import Recording
from clinic.studies.models import Participant


class Scorer:
    """A classifier, loaded."""

    method = METHOD

    def __init__(self, classifier: PersonalClassifier) -> None:
        self.version = str(classifier.number)
        self.threshold = classifier.threshold
        self.model = PersonalModel.from_json(classifier.trees, threads=settings.WORKER_THREADS)

    def score(self, features: NDArray[np.float32]) -> NDArray[np.float32]:
        """For a feature stream, which has no detector's score."""
        no_times = np.zeros((len(features), 2))
        return self.model.score(Events.from_stream(no_times, features).features)

    def rescored(self, events: Events, standard: Result) -> Result:
        """`standard` with this classifier's coughs. Coverage and quality stay as they are."""
        rows = np.column_stack([events.spans, self.model.score(events.features)])
        return replace(
            standard,
            method=METHOD,
            model_version=self.version,
            threshold=self.threshold,
            coughs=rows[rows[:, 2] >= self.threshold].tolist(),
            candidates=rows[rows[:, 2] >= self.threshold * CANDIDATE_SHARE],
        )


def rescore_recording(
    recording: Recording, classifier: PersonalClassifier, standard: Result
) -> Result | None:
    events = recording_events(recording)
    return None if events is None else Scorer(classifier).rescored(events, standard)


@dataclass
class History:
    """A participant's whole history under one classifier, ready to be switched to at once."""

    results: list[tuple[Source, Result]] = field(default_factory=list)
    standard_runs: list[Run] = field(default_factory=list)
    events: int = 0

    def keep_only(self, unchanged: QuerySet[Run]) -> None:
        """Leave alone a source that was withdrawn, or scored anew, while this was worked out."""
        starts = dict(unchanged.values_list("source_id", "start"))
        self.standard_runs = [run for run in self.standard_runs if run.source_id in starts]
        # A recording's start may have been corrected too.
        self.results = [
            (source, replace(result, start=starts[source.pk]))
            for source, result in self.results
            if source.pk in starts
        ]

    @property
    def positive_rate(self) -> float | None:
        coughs = sum(len(list(result.coughs)) for _, result in self.results)
        return coughs / self.events if self.events else None


def score_history(
    participant: Participant, scorer: Scorer | None, progress: Callable[[float], None]
) -> History:
    history = History()
    sources = list(scorable_sources(participant))
    for index, source in enumerate(sources):
        if source.kind == Source.Kind.FEATURES:
            stream = streams.join(source.device_hour)
            history.results.append((source, streams.result_of(source.device_hour, stream, scorer)))
            history.events += len(stream.events)
        elif scorer and (events := recording_events(source.recording)) is not None:
            standard = frame_of(standard_run(source))
            history.results.append((source, scorer.rescored(events, standard)))
            history.events += len(events)
        else:
            history.standard_runs.append(standard_run(source))
        progress((index + 1) / len(sources))
    return history


def switch_to(participant: Participant, history: History) -> None:
    attributed = participant.runs.filter(in_use=True, coughs__by_partner__isnull=False)
    before = {run.source_id: _attribution(run) for run in attributed.distinct()}
    if history.results:
        record_runs(participant, history.results, live=False)
    if history.standard_runs:
        use_runs(participant, history.standard_runs)
    # Whose cough it was cannot be worked out again where the audio has gone.
    for run in participant.runs.filter(in_use=True, source__in=before):
        times_s, by_partner = before[run.source_id]
        coughs = list(run.coughs.all())
        starts_s = [cough.start.timestamp() for cough in coughs]
        tolerance_s = participant.study.settings.match_tolerance_s
        for new, old in pair_nearest(starts_s, times_s, tolerance_s).items():
            coughs[new].by_partner = by_partner[old]
        Cough.objects.bulk_update(coughs, ["by_partner"], batch_size=500)
    if before:
        rebuild_sessions(participant)


def _attribution(run: Run) -> tuple[list[float], list[bool | None]]:
    rows = list(run.coughs.values_list("start", "by_partner"))
    return [start.timestamp() for start, _ in rows], [by_partner for _, by_partner in rows]


def standard_run(source: Source) -> Run:
    """What counts for a recording without a personal classifier."""
    runs = source.runs.exclude(method=METHOD).order_by("-pk")
    chosen = runs.filter(method=source.participant.study.settings.method)
    return runs.filter(in_use=True).first() or chosen.first() or runs.earliest("pk")


def frame_of(run: Run) -> Result:
    """A run's time, quality and tallies, without its coughs."""
    events_s = {}
    for name, counts in run.tallies.items():
        minutes = np.flatnonzero(counts)
        moments_s = [_first_covered_s(run, 60.0 * minute) for minute in minutes]
        events_s[name] = np.repeat(moments_s, np.array(counts, dtype=int)[minutes])
    return Result(
        start=run.start,
        duration_s=(run.end - run.start).total_seconds(),
        method=run.method,
        settings=run.settings,
        coverage=run.coverage,
        flags=run.flags,
        events_s=events_s,
    )


def _first_covered_s(run: Run, from_s: float) -> float:
    """Tallies are by the minute, so any covered moment of a minute can stand for its events."""
    return next((max(start_s, from_s) for start_s, end_s in run.coverage if end_s > from_s), from_s)
