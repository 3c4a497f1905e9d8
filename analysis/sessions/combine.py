"""Join what several recordings, devices and imports say of one session.

Each moment belongs to one input, so an overlap never counts twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.sessions import spans
from analysis.sessions.spans import Span

SLOT_S = 900


@dataclass(frozen=True)
class Bin:
    """A count without times. `monitored_s` is less than the span if only part was monitored."""

    start_s: float
    end_s: float
    count: int
    monitored_s: float


@dataclass
class Ownership:
    """Hands out a session's time, first come, first served."""

    length_s: float
    taken: list[Span] = field(default_factory=list)

    def claim(self, coverage: Sequence[Span]) -> list[Span]:
        """Take the part of `coverage` that lies in the session and is still free."""
        own = spans.subtract(spans.intersect(coverage, [(0, self.length_s)]), self.taken)
        self.taken = spans.merge([*self.taken, *own])
        return own

    def claim_whole(self, item: Bin) -> bool:
        """Take a bin if all of it is free: its count cannot be split."""
        if item.start_s < 0 or item.end_s > self.length_s:
            return False
        if any(start < item.end_s and item.start_s < end for start, end in self.taken):
            return False
        self.taken.append((item.start_s, item.end_s))
        return True


def slots(
    length_s: float, coverage: Sequence[Span], starts_s: ArrayLike, bins: Sequence[Bin] = ()
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Coughs and covered seconds in each quarter of an hour. A bin is spread evenly."""
    edges = np.minimum(np.arange(0, length_s + SLOT_S, SLOT_S), length_s)
    counts = np.histogram(np.asarray(starts_s, dtype=float), edges)[0].astype(float)
    covered = spans.covered_s(coverage, edges)
    for item in bins:
        share = np.diff(np.clip(edges, item.start_s, item.end_s)) / (item.end_s - item.start_s)
        counts += item.count * share
        covered += item.monitored_s * share
    return counts, covered


def pair_nearest(first_s: ArrayLike, second_s: ArrayLike, tolerance_s: float) -> dict[int, int]:
    """Pair times one to one, the closest first. Maps indices in `first_s` to `second_s`."""
    first, second = np.asarray(first_s, dtype=float), np.asarray(second_s, dtype=float)
    order = np.argsort(second)
    lows = np.searchsorted(second[order], first - tolerance_s)
    highs = np.searchsorted(second[order], first + tolerance_s, side="right")
    options = sorted(
        (abs(first[i] - second[j]), int(i), int(j))
        for i in np.flatnonzero(highs > lows)
        for j in order[lows[i] : highs[i]]
    )
    pairs: dict[int, int] = {}
    used = set()
    for _, i, j in options:
        if i not in pairs and j not in used:
            pairs[i] = j
            used.add(j)
    return pairs
