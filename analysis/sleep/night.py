"""One night: the hours, coughs and rate of each stage, and what follows a cough.

Every time here is in seconds on one axis, so a clock change cannot affect it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import ceil

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.sleep.stages import EPOCH_S, SLEEP_STAGES, STAGES, WAKE, Segment, join_segments

Span = tuple[float, float]
Transitions = dict[str, dict[str, int]]
# Times are kept to the millisecond; anything closer is the same moment.
TOLERANCE_S = 0.002


def _zeros() -> dict:
    return dict.fromkeys(STAGES, 0)


def _no_transitions() -> Transitions:
    return {stage: _zeros() for stage in STAGES}


@dataclass
class StageTotals:
    """Sums between lights off and lights on, for one night or for all of a participant's."""

    scored_s: dict[str, float] = field(default_factory=_zeros)
    covered_s: dict[str, float] = field(default_factory=_zeros)
    coughs: dict[str, int] = field(default_factory=_zeros)
    unstaged_covered_s: float = 0.0
    unstaged_coughs: int = 0
    # Epochs by their own stage and then the next epoch's.
    after_cough: Transitions = field(default_factory=_no_transitions)
    after_quiet: Transitions = field(default_factory=_no_transitions)
    awakenings: int = 0

    def rate_per_h(self, *stages: str) -> float | None:
        """Coughs an hour over these stages together; None if none of them was monitored."""
        covered_s, coughs = 0.0, 0
        for stage in stages:
            covered_s += self.covered_s[stage]
            coughs += self.coughs[stage]
        return 3600 * coughs / covered_s if covered_s else None

    @property
    def night_covered_s(self) -> float:
        return sum(self.covered_s.values()) + self.unstaged_covered_s

    @property
    def night_coughs(self) -> int:
        return sum(self.coughs.values()) + self.unstaged_coughs

    @property
    def night_rate_per_h(self) -> float | None:
        return 3600 * self.night_coughs / self.night_covered_s if self.night_covered_s else None

    @property
    def sleep_epochs_with_cough(self) -> int:
        return sum(sum(self.after_cough[stage].values()) for stage in SLEEP_STAGES)

    @property
    def awakenings_after_cough(self) -> int:
        return sum(self.after_cough[stage][WAKE] for stage in SLEEP_STAGES)


def summarise_night(
    segments: Sequence[Segment],
    *,
    coughs_s: ArrayLike,
    coverage: Iterable[Span],
    lights_off_s: float,
    lights_on_s: float,
    epoch_s: float = EPOCH_S,
) -> StageTotals:
    """Give each cough the stage in which it starts. Only monitored time and its coughs count."""
    clipped = [(max(start, lights_off_s), min(end, lights_on_s)) for start, end in coverage]
    covered = _Coverage(clipped)
    coughs = np.sort(np.asarray(coughs_s, dtype=float))
    coughs = coughs[covered.holds(coughs)]
    epochs = _epochs(segments, epoch_s, lights_off_s, lights_on_s)
    starts = np.array([epoch.start_s for epoch in epochs])
    ends = np.array([epoch.end_s for epoch in epochs])
    covered_s = covered.seconds_before(ends) - covered.seconds_before(starts)
    counts = np.searchsorted(coughs, ends) - np.searchsorted(coughs, starts)

    totals = StageTotals()
    for index, (start_s, end_s, stage) in enumerate(epochs):
        totals.scored_s[stage] += end_s - start_s
        totals.covered_s[stage] += float(covered_s[index])
        totals.coughs[stage] += int(counts[index])
        if index + 1 == len(epochs) or epochs[index + 1].start_s > end_s + TOLERANCE_S:
            continue
        following = epochs[index + 1].stage
        totals.awakenings += stage != WAKE and following == WAKE
        if counts[index]:
            totals.after_cough[stage][following] += 1
        elif covered_s[index] > end_s - start_s - TOLERANCE_S:
            # Only a wholly monitored epoch is known to have had no cough.
            totals.after_quiet[stage][following] += 1
    for stage in STAGES:
        totals.scored_s[stage] = round(totals.scored_s[stage], 3)
        totals.covered_s[stage] = round(totals.covered_s[stage], 3)
    totals.unstaged_covered_s = max(0.0, round(covered.total_s - float(covered_s.sum()), 3))
    totals.unstaged_coughs = len(coughs) - int(counts.sum())
    return totals


def stages_at(segments: Sequence[Segment], times_s: ArrayLike) -> list[str | None]:
    """The stage at each time; None in unscored time and in gaps."""
    times = np.asarray(times_s, dtype=float)
    indices = np.searchsorted([segment.start_s for segment in segments], times, side="right") - 1
    stages: list[str | None] = []
    for time_s, index in zip(times, indices, strict=True):
        inside = index >= 0 and time_s < segments[index].end_s
        stages.append(segments[index].stage if inside and segments[index].stage in STAGES else None)
    return stages


def pool(nights: Iterable[StageTotals]) -> StageTotals:
    """Add up a participant's nights, so that they enter the cohort once."""
    pooled = StageTotals()
    for night in nights:
        pooled.unstaged_covered_s += night.unstaged_covered_s
        pooled.unstaged_coughs += night.unstaged_coughs
        pooled.awakenings += night.awakenings
        for stage in STAGES:
            pooled.scored_s[stage] += night.scored_s[stage]
            pooled.covered_s[stage] += night.covered_s[stage]
            pooled.coughs[stage] += night.coughs[stage]
            for following in STAGES:
                pooled.after_cough[stage][following] += night.after_cough[stage][following]
                pooled.after_quiet[stage][following] += night.after_quiet[stage][following]
    return pooled


def _epochs(
    segments: Sequence[Segment], epoch_s: float, lights_off_s: float, lights_on_s: float
) -> list[Segment]:
    epochs = []
    for start_s, end_s, stage in join_segments(segments):
        if stage not in STAGES:
            continue
        count = max(1, ceil((end_s - start_s - TOLERANCE_S) / epoch_s))
        edges = [start_s + number * epoch_s for number in range(count)] + [end_s]
        for number in range(count):
            first_s, last_s = max(edges[number], lights_off_s), min(edges[number + 1], lights_on_s)
            if first_s < last_s:
                epochs.append(Segment(first_s, last_s, stage))
    return epochs


class _Coverage:
    """Monitored time, with overlapping spans counted once."""

    def __init__(self, spans: Iterable[Span]) -> None:
        edges: list[float] = []
        for start_s, end_s in sorted(span for span in spans if span[0] < span[1]):
            if edges and start_s <= edges[-1]:
                edges[-1] = max(edges[-1], end_s)
            else:
                edges += [start_s, end_s]
        self.edges = np.array(edges, dtype=float)
        lengths = np.zeros(len(edges))
        lengths[1::2] = self.edges[1::2] - self.edges[::2]
        self.running_s = np.cumsum(lengths)
        self.total_s = float(lengths.sum())

    def holds(self, times_s: NDArray) -> NDArray:
        return np.searchsorted(self.edges, times_s, side="right") % 2 == 1

    def seconds_before(self, times_s: NDArray) -> NDArray:
        if not self.total_s:
            return np.zeros(len(times_s))
        return np.interp(times_s, self.edges, self.running_s)
