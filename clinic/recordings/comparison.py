"""What each method made of the same sound."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from analysis.sessions import spans
from analysis.sessions.combine import Ownership, pair_nearest
from clinic.monitoring.inputs import Night, add_timed_runs, load_coughs
from clinic.monitoring.models import Cough, Run
from clinic.recordings.models import Recording


@dataclass(frozen=True)
class Analysis:
    run: Run
    coverage_s: float
    starts_s: np.ndarray
    # Of its coughs, those that the run in use found too. None for that run itself.
    shared: int | None

    @property
    def coughs(self) -> int | None:
        return len(self.starts_s) if self.coverage_s else None

    @property
    def per_hour(self) -> float | None:
        return len(self.starts_s) * 3600 / self.coverage_s if self.coverage_s else None

    @property
    def only_here(self) -> int | None:
        return None if self.shared is None else len(self.starts_s) - self.shared

    @property
    def snores(self) -> int | None:
        counted = self.run.tallies.get("snores")
        return sum(counted) if counted is not None and self.coverage_s else None


def analyses(recording: Recording) -> list[Analysis]:
    """The one in use first. Counts are automatic ones, within the coverage."""
    if recording.source_id is None:
        return []
    runs = list(Run.objects.filter(source=recording.source_id).order_by("-in_use", "method", "id"))
    times_s = defaultdict(list)
    for run_id, start in Cough.objects.filter(run__in=runs).values_list("run_id", "start"):
        times_s[run_id].append(recording.offset_s(start))
    tolerance_s = recording.participant.study.settings.match_tolerance_s
    found: list[Analysis] = []
    for run in runs:
        starts_s = np.sort(times_s[run.pk])
        starts_s = starts_s[spans.contains(run.coverage, starts_s)]
        shared = None
        if found and found[0].run.in_use:
            shared = len(pair_nearest(found[0].starts_s, starts_s, tolerance_s))
        found.append(Analysis(run, spans.total_s(run.coverage), starts_s, shared))
    return found


def night_by_method(used: Night, sources: list[int]) -> list[tuple[str, Night, int]]:
    """The night as each classifier saw it, with how many of its coughs are in `used` too."""
    runs = list(Run.objects.filter(source__in=sources).order_by("start", "-end", "id"))
    if all(run.in_use and "snores" not in run.tallies for run in runs):
        return []
    coughs = load_coughs(runs, used.start, used.end)
    used_s = [cough.start_s for cough in used.coughs if cough.id]
    tolerance_s = runs[0].participant.study.settings.match_tolerance_s
    found = []
    for classifier in sorted({run.classifier for run in runs}):
        night = Night(used.night, used.start, used.end)
        own = [run for run in runs if run.classifier == classifier]
        add_timed_runs(night, Ownership(night.length_s), own, coughs)
        pairs = pair_nearest(used_s, [cough.start_s for cough in night.coughs], tolerance_s)
        if night.runs:
            found.append((classifier, night, len(pairs)))
    return sorted(found, key=lambda row: not row[1].runs[0].in_use)
