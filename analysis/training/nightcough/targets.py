"""What the counter should answer at each step: "a cough starts here" and "inside a cough"."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from analysis.detection.nightcough.peaks import INSIDE, START
from analysis.detection.signal.framing import Floats

# A model-labelled mark under this score is neither taught as a cough nor against one.
SURE = 0.5
START_WITHIN_S = 0.035
START_UNKNOWN_WITHIN_S = 0.08
END_UNKNOWN_WITHIN_S = 0.08


class Mark(NamedTuple):
    """A cough in a clip. The corpus's own marks score 1; model-labelled ones score less."""

    start_s: float
    end_s: float
    score: float = 1.0


def targets_for(marks: Iterable[Mark], times_s: np.ndarray) -> tuple[Floats, Floats]:
    """The (2, steps) targets at these times, and their weights: 0 where the truth is unknown."""
    targets = np.zeros((2, len(times_s)), np.float32)
    weights = np.ones_like(targets)
    for mark in marks:
        if mark.end_s < times_s[0] or mark.start_s > times_s[-1]:
            continue
        from_start_s = np.abs(times_s - mark.start_s)
        inside = (times_s >= mark.start_s - START_WITHIN_S) & (times_s <= mark.end_s)
        weights[:, from_start_s <= START_UNKNOWN_WITHIN_S] = 0
        weights[INSIDE, np.abs(times_s - mark.end_s) <= END_UNKNOWN_WITHIN_S] = 0
        # A cough cut by the window's edge cannot be judged either.
        if mark.score < SURE or not times_s[2] < mark.start_s < times_s[-10]:
            weights[INSIDE, inside] = 0
            continue
        targets[START, from_start_s <= START_WITHIN_S] = 1
        weights[START, from_start_s <= START_WITHIN_S] = 1
        targets[INSIDE, inside] = 1
        weights[INSIDE, inside & (from_start_s <= START_UNKNOWN_WITHIN_S)] = 1
    return targets, weights
