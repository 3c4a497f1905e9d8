"""Ways to count the coughs of one session."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

EpochRule = Literal["epoch1", "epoch2"]
EPOCH_GAP_S = 2.0


def epoch_sizes(
    starts_s: ArrayLike, ends_s: ArrayLike, rule: EpochRule, *, gap_s: float = EPOCH_GAP_S
) -> NDArray[np.int64]:
    """The number of coughs in each epoch, in order of time (Larson et al. 2012).

    `epoch1` joins coughs whose starts are under `gap_s` apart; `epoch2` joins those with under
    `gap_s` from one's end to the next one's start. Larson counts every epoch; Barata et al. 2020
    count only those of two or more.
    """
    starts, ends = np.asarray(starts_s, dtype=float), np.asarray(ends_s, dtype=float)
    if not len(starts):
        return np.zeros(0, dtype=np.int64)
    order = np.argsort(starts, kind="stable")
    starts, ends = starts[order], ends[order]
    reach = starts if rule == "epoch1" else np.maximum.accumulate(ends)
    # Rounded, so that a gap of exactly two seconds is not lost to binary fractions.
    breaks = np.flatnonzero(np.round(starts[1:] - reach[:-1], 6) >= gap_s) + 1
    return np.diff([0, *breaks, len(starts)])


def cough_seconds(starts_s: ArrayLike) -> int:
    """The number of one-second slots in which a cough starts."""
    return len(np.unique(np.floor(np.asarray(starts_s, dtype=float))))
