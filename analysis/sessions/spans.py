"""Sets of time, as sorted lists of disjoint half-open spans `(start_s, end_s)`."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Span = tuple[float, float]


def merge(spans: Iterable[Sequence[float]], *, gap_s: float = 0.0) -> list[Span]:
    """The union of any spans. Those at most `gap_s` apart are joined."""
    merged: list[Span] = []
    for start, end in sorted((float(span[0]), float(span[1])) for span in spans):
        if end <= start:
            continue
        if merged and start <= merged[-1][1] + gap_s:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def subtract(spans: Iterable[Sequence[float]], holes: Iterable[Sequence[float]]) -> list[Span]:
    """The time in `spans` that is in none of `holes`."""
    cuts, first, left = merge(holes), 0, []
    for start, end in merge(spans):
        while first < len(cuts) and cuts[first][1] <= start:
            first += 1
        for cut_start, cut_end in cuts[first:]:
            if cut_start >= end:
                break
            if cut_start > start:
                left.append((start, cut_start))
            start = cut_end
        if start < end:
            left.append((start, end))
    return left


def intersect(spans: Iterable[Sequence[float]], others: Iterable[Sequence[float]]) -> list[Span]:
    merged = merge(spans)
    return subtract(merged, subtract(merged, others))


def shift(spans: Iterable[Sequence[float]], by_s: float) -> list[Span]:
    return [(span[0] + by_s, span[1] + by_s) for span in spans]


def total_s(spans: Iterable[Sequence[float]]) -> float:
    return sum((end - start for start, end in merge(spans)), 0.0)


def contains(spans: Iterable[Sequence[float]], times_s: ArrayLike) -> NDArray[np.bool_]:
    """For each time, whether it lies in a span."""
    edges = np.ravel(merge(spans))
    return np.searchsorted(edges, np.asarray(times_s, dtype=float), side="right") % 2 == 1


def covered_s(spans: Iterable[Sequence[float]], edges_s: ArrayLike) -> NDArray[np.float64]:
    """The seconds of `spans` between each pair of neighbouring edges."""
    bounds, edges = np.reshape(merge(spans), (-1, 2)), np.asarray(edges_s, dtype=float)
    if not len(bounds):
        return np.zeros(len(edges) - 1)
    lengths = bounds[:, 1] - bounds[:, 0]
    running = np.cumsum(lengths)
    so_far = np.column_stack([running - lengths, running])
    return np.diff(np.interp(edges, bounds.ravel(), so_far.ravel()))
