"""One simulated night: what was covered, and when the coughs came."""

import numpy as np
from numpy.typing import NDArray

from analysis.simulation.stories import ProfileKind

Span = tuple[float, float]
Times = NDArray[np.float64]

# Each peak's place and width, as shares of the window, and its height over the plateau.
PEAKS: dict[ProfileKind, list[tuple[float, float, float]]] = {
    "flat": [],
    "evening": [(0.17, 0.06, 7)],
    "morning": [(0.82, 0.06, 7)],
    "both": [(0.15, 0.05, 6), (0.83, 0.05, 7)],
    "edge": [(1.0, 0.08, 8)],
}
# A bout starts in the first half of a minute of its own, so no two coughs overlap.
MAX_BOUT_COUGHS = 12
MEAN_BOUT_COUGHS = 2.2


def draw_coverage(rng: np.random.Generator, window_s: float, *, whole: bool) -> list[Span]:
    """Most nights are whole; some are missing, cut short or have a hole."""
    luck = 1.0 if whole else rng.random()
    if luck < 0.05:
        return []
    if luck < 0.06:
        return [(0.0, float(round(window_s * rng.uniform(0.1, 0.3))))]
    if luck < 0.085:
        return [(0.0, float(round(window_s * rng.uniform(0.45, 0.65))))]
    if luck < 0.15:
        hole_s = float(round(window_s * rng.uniform(0.2, 0.7)))
        return [(0.0, hole_s), (hole_s + round(window_s * rng.uniform(0.02, 0.1)), window_s)]
    return [(0.0, window_s)]


def minute_weights(profile: ProfileKind, window_s: float, covered: list[Span]) -> Times:
    """The share of a whole night's coughs that falls in each minute; zero where not covered."""
    starts_s = np.arange(int(window_s // 60)) * 60.0
    weights = np.ones(len(starts_s))
    for place, width, height in PEAKS[profile]:
        weights += height * np.exp(-0.5 * ((starts_s / window_s - place) / width) ** 2)
    heard = np.zeros(len(starts_s), dtype=bool)
    for start_s, end_s in covered:
        heard |= (starts_s >= start_s) & (starts_s + 60 <= end_s)
    return weights * heard / weights.sum()


def draw_coughs(rng: np.random.Generator, count: int, weights: Times) -> tuple[Times, Times]:
    """The sorted starts and the durations, in seconds, of `count` coughs in bouts."""
    if count == 0:
        return np.empty(0), np.empty(0)
    sizes = np.minimum(rng.geometric(1 / MEAN_BOUT_COUGHS, count), MAX_BOUT_COUGHS)
    bout = np.repeat(np.arange(count), sizes)[:count]
    minutes = rng.choice(len(weights), bout[-1] + 1, replace=False, p=weights / weights.sum())
    bout_starts_s = np.sort(minutes) * 60 + rng.uniform(0, 30, len(minutes))
    durations_s = rng.uniform(0.25, 0.5, count)
    elapsed_s = np.cumsum(rng.uniform(0.55, 1.2, count))
    within_s = elapsed_s - elapsed_s[np.searchsorted(bout, bout)]
    return np.round(bout_starts_s[bout] + within_s, 2), np.round(durations_s, 2)
