"""Everything that is known of some of a participant's nights, and what counts in each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from django.db.models import Q

from analysis.sessions import spans
from analysis.sessions.combine import Bin, Ownership, pair_nearest
from analysis.sessions.spans import Span
from clinic.monitoring.models import Cough, CountBin, Resolution, Run, Verdict
from clinic.studies.models import Participant, StudySettings

REJECTED = (Verdict.Kind.NOT_COUGH, Verdict.Kind.OTHER_PERSON)
# A nightly count keeps the times of the window under which it was imported.
NIGHTLY_SLACK = timedelta(days=2)


@dataclass(slots=True)
class NightCough:
    """A cough within a session's coverage. One that only a reviewer found has no `id`."""

    start: datetime
    start_s: float
    id: int | None = None
    run_id: int | None = None
    duration_s: float | None = None
    score: float | None = None
    by_partner: bool | None = None
    verdict: str = ""
    counted: bool = True

    @property
    def end_s(self) -> float:
        return self.start_s + (self.duration_s or 0)

    @property
    def rejected(self) -> bool:
        return self.verdict in REJECTED


@dataclass
class Night:
    """One session's inputs, with every moment given to one run. Seconds count from `start`."""

    night: date
    start: datetime
    end: datetime
    runs: list[Run] = field(default_factory=list)
    owned: dict[int, list[Span]] = field(default_factory=dict)
    coughs: list[NightCough] = field(default_factory=list)
    bins: list[Bin] = field(default_factory=list)
    resolution: str = Resolution.EXACT
    flags: list[tuple[float, float, str]] = field(default_factory=list)

    @property
    def length_s(self) -> float:
        return self.offset_s(self.end)

    @property
    def timed_coverage(self) -> list[Span]:
        """The coverage in which single coughs are known."""
        return spans.merge(span for own in self.owned.values() for span in own)

    @property
    def coverage_s(self) -> float:
        return spans.total_s(self.timed_coverage) + sum(item.monitored_s for item in self.bins)

    def offset_s(self, moment: datetime) -> float:
        return (moment - self.start).total_seconds()

    def at(self, offset_s: float) -> datetime:
        return self.start + timedelta(seconds=offset_s)

    @property
    def has_ends(self) -> bool:
        """Imported time stamps have no ends, which the second epoch rule needs."""
        return all(cough.duration_s is not None for cough in self.coughs if cough.id)

    def counted(self) -> list[NightCough]:
        return [cough for cough in self.coughs if cough.counted]

    def tally(self, name: str) -> int | None:
        """Sounds or snores in the coverage, to the minute; None unless every run counted them."""
        if not self.runs or any(name not in run.tallies for run in self.runs):
            return None
        total = 0.0
        for run in self.runs:
            counts = np.asarray(run.tallies[name], dtype=float)
            edges_s = 60.0 * np.arange(len(counts) + 1)
            heard_s = spans.covered_s(run.coverage, edges_s)
            own_s = spans.covered_s(self.owned[run.pk], edges_s + self.offset_s(run.start))
            total += np.sum(counts * own_s / np.maximum(heard_s, 1e-9))
        return round(total)


def load_night(participant: Participant, night: date) -> Night:
    return load_nights(participant, [night])[0]


def load_nights(participant: Participant, nights: Sequence[date]) -> list[Night]:
    """The same four queries however many nights; memory grows with the range that they span."""
    found = [Night(night, *participant.bounds(night)) for night in sorted(nights)]
    if not found:
        return []
    start, end = found[0].start, found[-1].end
    near = Q(resolution=Resolution.NIGHTLY, end__gt=start - NIGHTLY_SLACK)
    runs = list(
        participant.runs.filter(Q(end__gt=start) | near, start__lt=end + NIGHTLY_SLACK, in_use=True)
        # Where inputs overlap, the order decides; it does not depend on which arrived first.
        .order_by("provisional", "start", "-end", "method", "source__name", "source_id")
    )
    coughs = load_coughs([run for run in runs if run.resolution == Resolution.EXACT], start, end)
    bins = load_bins([run for run in runs if run.resolution != Resolution.EXACT], start, end)
    verdicts = list(participant.verdicts.filter(at__gte=start, at__lt=end).order_by("at"))
    for night in found:
        time = Ownership(night.length_s)
        add_timed_runs(night, time, runs, coughs)
        add_bins(night, time, runs, bins)
        apply_review(night, verdicts, participant.study.settings)
    return found


CoughRows = tuple[np.ndarray, list[tuple]]


def load_coughs(runs: list[Run], start: datetime, end: datetime) -> dict[int, CoughRows]:
    """For each run, its coughs' POSIX times and their rows."""
    coughs = Cough.objects.filter(run__in=runs, start__gte=start, start__lt=end)
    by_run = defaultdict(list)
    columns = ("start", "id", "run_id", "duration_s", "score", "by_partner")
    for row in coughs.order_by("run_id", "start").values_list(*columns):
        by_run[row[2]].append(row)
    return {
        pk: (np.array([row[0].timestamp() for row in rows]), rows) for pk, rows in by_run.items()
    }


def load_bins(runs: list[Run], start: datetime, end: datetime) -> dict[date, list[Any]]:
    """Bins by their night if they have one, else by their UTC date."""
    by_day = defaultdict(list)
    bins = CountBin.objects.filter(run__in=runs, start__gte=start - NIGHTLY_SLACK)
    bins = bins.filter(start__lt=end + NIGHTLY_SLACK).order_by("start", "run_id")
    columns = ("run_id", "start", "end", "count", "night", "monitored_s")
    for item in bins.values_list(*columns, named=True):
        by_day[item.night or item.start.date()].append(item)
    return by_day


def add_timed_runs(
    night: Night, time: Ownership, runs: list[Run], coughs: dict[int, CoughRows]
) -> None:
    flags = []
    for run in runs:
        if run.resolution != Resolution.EXACT or run.end <= night.start or run.start >= night.end:
            continue
        shift_s = night.offset_s(run.start)
        flags += [(first + shift_s, last + shift_s, cause) for first, last, cause in run.flags]
        if not (own := time.claim(spans.shift(run.coverage, shift_s))):
            continue
        night.runs.append(run)
        night.owned[run.pk] = own
        if run.pk in coughs:
            times, rows = coughs[run.pk]
            # Half a microsecond keeps a cough at a span's very start from rounding out of it.
            offsets_s = times - night.start.timestamp() + 5e-7
            for index in np.flatnonzero(spans.contains(own, offsets_s)):
                start, *rest = rows[index]
                night.coughs.append(NightCough(start, night.offset_s(start), *rest))
    night.coughs.sort(key=lambda cough: cough.start)
    # A bad stretch matters only where no other input covers it.
    for cause in sorted({flag[2] for flag in flags}):
        bad = spans.intersect([flag for flag in flags if flag[2] == cause], [(0, night.length_s)])
        night.flags += [(*span, cause) for span in spans.subtract(bad, time.taken)]
    night.flags.sort()


def add_bins(night: Night, time: Ownership, runs: list[Run], bins: dict[date, list[Any]]) -> None:
    if not bins:
        return
    used = set()
    # A window of 25 hours can touch three dates.
    for day in range(night.start.toordinal(), night.end.toordinal() + 1):
        for row in bins.get(date.fromordinal(day), []):
            start_s, end_s = night.offset_s(row.start), night.offset_s(row.end)
            item = Bin(start_s, end_s, row.count, row.monitored_s or end_s - start_s)
            if row.night is None and time.claim_whole(item):
                night.bins.append(item)
                night.resolution = Resolution.HOURLY
                used.add(row.run_id)
    for row in bins.get(night.night, []):
        monitored_s = min(row.monitored_s or night.length_s, night.length_s)
        # A total cannot be mixed with finer data, so whichever saw more of the night stands.
        if row.night and monitored_s > night.coverage_s:
            night.runs, night.owned, night.coughs, night.flags = [], {}, [], []
            night.bins = [Bin(0, night.length_s, row.count, monitored_s)]
            night.resolution, used = Resolution.NIGHTLY, {row.run_id}
    night.runs += [run for run in runs if run.pk in used]


def apply_review(night: Night, verdicts: list[Verdict], settings: StudySettings) -> None:
    verdicts = [verdict for verdict in verdicts if night.start <= verdict.at < night.end]
    if verdicts:
        times_s = [night.offset_s(verdict.at) for verdict in verdicts]
        starts_s = [cough.start_s for cough in night.coughs]
        pairs = pair_nearest(times_s, starts_s, settings.match_tolerance_s)
        covered = spans.contains(night.timed_coverage, times_s)
        for index, verdict in enumerate(verdicts):
            if index in pairs:
                night.coughs[pairs[index]].verdict = verdict.kind
            elif verdict.kind == Verdict.Kind.COUGH and covered[index]:
                night.coughs.append(NightCough(verdict.at, times_s[index], verdict=verdict.kind))
        night.coughs.sort(key=lambda cough: cough.start)

    reviewed = settings.count_source == StudySettings.CountSource.REVIEWED
    for cough in night.coughs:
        cough.counted = not cough.rejected if reviewed else cough.id is not None
        # A reviewer who says that it is the participant's cough outranks the attribution.
        confirmed = reviewed and cough.verdict == Verdict.Kind.COUGH
        if settings.leave_out_partner and cough.by_partner and not confirmed:
            cough.counted = False
