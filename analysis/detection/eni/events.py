"""Energetic events, found with three thresholds from the recording's energy histogram.

Ours: the thresholds' equations. Each lies a fixed distance above the knee, where the histogram
falls to 0.08 of its peak. An event also stops where it is far enough below its own peak. A stream
cannot wait for the whole recording, so the histogram is of all sound up to the chunk's end.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.chunks import ChunkedEventFinder
from analysis.detection.signal.energy import mean_squares
from analysis.detection.signal.framing import Floats
from analysis.detection.signal.mel import decibels

FRAME = 320
HOP = 160
# Digital silence falls below the first bin, so that a dropout is not taken for the background.
BIN_EDGES_DBFS = np.arange(-100.0, 1.0)
# Ours: where sound is nearly unbroken, the histogram does not fall until past the loudest cough.
WIDEST_BACKGROUND_DB = 6


@dataclass(frozen=True)
class EventSettings:
    """The first three are decibels above the knee. Training chooses the first four."""

    detect_db: float = 9.0
    start_db: float = 3.0
    end_db: float = 3.0
    below_peak_db: float = 20.0
    knee_share: float = 0.08
    shortest_s: float = 0.15
    longest_s: float = 1.1


class EventFinder(ChunkedEventFinder):
    """`heard` is the histogram of sound that is taken to have come before the stream."""

    def __init__(self, settings: EventSettings, heard: NDArray[np.int64] | None = None) -> None:
        super().__init__(chunk_s=300, context_s=10)
        self._settings = settings
        self._histogram = np.zeros(len(BIN_EDGES_DBFS) - 1, np.int64)
        if heard is not None:
            self._histogram += heard

    def find_spans(self, sound: Samples, chunk: slice) -> list[tuple[int, int]]:
        energy = energy_dbfs(sound)
        self._histogram += histogram(energy[chunk.start // HOP : chunk.stop // HOP])
        return find_spans(energy, self._histogram, self._settings)


def energy_dbfs(sound: Samples) -> Floats:
    return decibels(mean_squares(sound, FRAME, HOP))


def histogram(energy: Floats) -> NDArray[np.int64]:
    return np.histogram(energy, BIN_EDGES_DBFS)[0]


def knee_dbfs(counts: NDArray[np.int64], share: float) -> float:
    peak = int(counts.argmax())
    fallen = np.append(counts[peak:], 0) <= share * counts[peak]
    return float(BIN_EDGES_DBFS[peak + min(int(fallen.argmax()), WIDEST_BACKGROUND_DB)])


def find_spans(
    energy: Floats, counts: NDArray[np.int64], settings: EventSettings
) -> list[tuple[int, int]]:
    """Sample spans. The loudest peaks claim their frames first."""
    levels_db = energy - knee_dbfs(counts, settings.knee_share)
    reach = round(settings.longest_s * RATE_HZ / HOP)
    peaks, _ = find_peaks(
        levels_db, height=settings.detect_db, prominence=settings.detect_db, wlen=4 * reach
    )
    is_taken = np.zeros(len(levels_db), bool)
    spans = []
    for peak in peaks[np.argsort(-levels_db[peaks], kind="stable")].tolist():
        if is_taken[peak]:
            continue
        lowest_db = levels_db[peak] - settings.below_peak_db
        before, after = slice(max(peak - reach, 0), peak + 1), slice(peak, peak + reach + 1)
        start = (
            1
            + peak
            - _extent(
                levels_db[before][::-1], is_taken[before][::-1], max(settings.start_db, lowest_db)
            )
        )
        end = peak + _extent(levels_db[after], is_taken[after], max(settings.end_db, lowest_db))
        is_taken[start:end] = True
        if settings.shortest_s <= (end - start + 1) * HOP / RATE_HZ <= settings.longest_s:
            spans.append((start * HOP, (end + 1) * HOP))
    return sorted(spans)


def _extent(levels_db: Floats, is_taken: NDArray[np.bool_], limit_db: float) -> int:
    """How many frames from the peak on are over the limit; next to another event, to the valley."""
    stops = (levels_db < limit_db) | is_taken
    if not stops.any():
        return len(levels_db)
    stop = int(stops.argmax())
    return int(levels_db[:stop].argmin()) if is_taken[stop] else stop
