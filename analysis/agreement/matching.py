"""Pairs the events of two lists one to one. Events are rows of start and end, sorted by start."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
DEFAULT_TOLERANCE_S = 0.2
# Times since 1970 are exact to about this in floating point; 0.2 s apart must count as 0.2 s.
ROUNDING_S = 1e-6
Pairs = list[tuple[int, int]]


def as_events(rows: ArrayLike) -> Floats:
    events = np.asarray(rows, dtype=float).reshape(-1, 2)
    return events[np.argsort(events[:, 0], kind="stable")]


def match_starts(first: Floats, second: Floats, tolerance_s: float) -> Pairs:
    """As many pairs as possible whose starts are at most `tolerance_s` apart.

    Of two candidates the nearer is taken, unless another event could use it.
    """
    a, b = first[:, 0].tolist(), second[:, 0].tolist()
    reach_s = tolerance_s + ROUNDING_S
    pairs = []
    i = j = 0
    while i < len(a) and j < len(b):
        if a[i] < b[j] - reach_s or _next_suits_better(a, i, b, j, reach_s):
            i += 1
        elif b[j] < a[i] - reach_s or _next_suits_better(b, j, a, i, reach_s):
            j += 1
        else:
            pairs.append((i, j))
            i += 1
            j += 1
    return pairs


def _next_suits_better(a: list[float], i: int, b: list[float], j: int, reach_s: float) -> bool:
    if i + 1 == len(a) or abs(a[i + 1] - b[j]) >= abs(a[i] - b[j]):
        return False
    return j + 1 == len(b) or b[j + 1] - a[i + 1] > reach_s


def starts_within(starts_s: Floats, events: Floats, tolerance_s: float) -> NDArray[np.bool_]:
    """Which times fall inside one of the events, or within the tolerance of its start."""
    if not len(events):
        return np.zeros(len(starts_s), dtype=bool)
    reach_s = tolerance_s + ROUNDING_S
    ends_s = np.maximum.accumulate(np.maximum(events[:, 1], events[:, 0] + reach_s))
    latest = np.searchsorted(events[:, 0] - reach_s, starts_s, side="right") - 1
    return (latest >= 0) & (starts_s <= ends_s[latest])


def unpaired(count: int, paired_indices: list[int]) -> NDArray[np.bool_]:
    alone = np.ones(count, dtype=bool)
    alone[paired_indices] = False
    return alone
