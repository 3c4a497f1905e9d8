"""The transition detector: finds the moments at which the sound changes, in a stream.

The paper does not describe its detector, so this one is ours. A transient is a peak in the rise
of the ERB bands' levels from the 50 ms before it to the 40 ms after it.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.detection.den_brinker.features import (
    BANDS,
    FEATURE_NAMES,
    FRAME_SAMPLES,
    FRAMES_AFTER,
    FRAMES_BEFORE,
    FRAMES_PER_S,
    HOP_SAMPLES,
    background_level_dbfs,
    band_power,
    describe,
    to_db,
)
from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.tape import Tape
from analysis.errors import InputError

MIN_RISE_DB = 4.0
RISE_BEFORE_FRAMES = 5
RISE_AFTER_FRAMES = 4
MIN_GAP_FRAMES = 13
SNAP_FRAMES = 10
STEP_FRAMES = 50

CONTEXT_BEFORE_S = FRAMES_BEFORE / FRAMES_PER_S
CONTEXT_AFTER_S = 1.0
LATENCY_S = (STEP_FRAMES + FRAMES_AFTER) / FRAMES_PER_S + FRAME_SAMPLES / RATE_HZ

_LEVEL = FEATURE_NAMES.index("level_dbfs")
_DURATION = FEATURE_NAMES.index("duration_s")


@dataclass(frozen=True, slots=True, eq=False)
class SoundEvent:
    """A transient. `level_dbfs` is that of its loudest frame; see `FEATURE_NAMES` for the rest."""

    start_s: float
    end_s: float
    level_dbfs: float
    features: Samples


class EventFinder:
    """Turns 16 kHz sound into events, in order and at most eight a second."""

    def __init__(self) -> None:
        self._samples = Tape()
        self._power = Tape(BANDS)
        self._searched = 0
        self._recent: deque[int] = deque()

    @property
    def settled_s(self) -> float:
        """Every event that starts before this time has been returned."""
        return self._searched / FRAMES_PER_S

    @property
    def background_dbfs(self) -> float | None:
        """The level between sounds over the last ten seconds; None before any sound."""
        power = self._power.read(self._power.end - FRAMES_BEFORE, self._power.end)
        return background_level_dbfs(power) if len(power) else None

    def feed(self, block: Samples) -> list[SoundEvent]:
        self._samples.append(np.nan_to_num(block, posinf=0, neginf=0))
        events = []
        while self._whole_frames() >= self._power.end + STEP_FRAMES:
            self._analyse(STEP_FRAMES)
            events += self._search(self._power.end - FRAMES_AFTER)
        return events

    def finish(self) -> list[SoundEvent]:
        if self._whole_frames() > self._power.end:
            self._analyse(self._whole_frames() - self._power.end)
        return self._search(self._power.end)

    def _whole_frames(self) -> int:
        return (self._samples.end - FRAME_SAMPLES) // HOP_SAMPLES + 1

    def _analyse(self, frames: int) -> None:
        start = self._power.end * HOP_SAMPLES
        end = start + (frames - 1) * HOP_SAMPLES + FRAME_SAMPLES
        self._power.append(band_power(self._samples.read(start, end)))
        self._samples.forget_before(self._power.end * HOP_SAMPLES)

    def _search(self, until: int) -> list[SoundEvent]:
        if until <= self._searched:
            return []
        first = max(self._searched - MIN_GAP_FRAMES - RISE_BEFORE_FRAMES, 0)
        onsets = first + find_onsets(self._power.read(first, self._power.end))
        events = [self._event(int(onset)) for onset in onsets if self._searched <= onset < until]
        self._searched = until
        self._power.forget_before(until - FRAMES_BEFORE)
        return events

    def _event(self, onset: int) -> SoundEvent:
        while self._recent and self._recent[0] < onset - FRAMES_BEFORE:
            self._recent.popleft()
        first = max(onset - FRAMES_BEFORE, 0)
        ages_s = [(onset - earlier) / FRAMES_PER_S for earlier in self._recent]
        features = describe(self._power.read(first, onset + FRAMES_AFTER), onset - first, ages_s)
        self._recent.append(onset)
        start_s = onset / FRAMES_PER_S
        end_s = min(start_s + float(features[_DURATION]), self._power.end / FRAMES_PER_S)
        return SoundEvent(start_s, round(end_s, 2), float(features[_LEVEL]), features)


def find_onsets(power: NDArray[np.float32]) -> NDArray[np.intp]:
    """The rows of `power` at which a transient starts."""
    span = RISE_BEFORE_FRAMES + RISE_AFTER_FRAMES
    if len(power) < span:
        return np.empty(0, np.intp)
    count = len(power) - span + 1
    before = sum(power[lag : lag + count] for lag in range(RISE_BEFORE_FRAMES))
    after = sum(power[lag : lag + count] for lag in range(RISE_BEFORE_FRAMES, span))
    ratio = np.divide(after, before) * (RISE_BEFORE_FRAMES / RISE_AFTER_FRAMES)
    rise_db = np.maximum(to_db(ratio), 0).mean(axis=1)
    if rise_db.max() < MIN_RISE_DB:
        return np.empty(0, np.intp)
    reach = MIN_GAP_FRAMES - 1
    highest = sliding_window_view(np.pad(rise_db, reach), 2 * reach + 1).argmax(axis=1) == reach
    return np.flatnonzero(highest & (rise_db >= MIN_RISE_DB)) + RISE_BEFORE_FRAMES


def features_at(clip: Samples, onset_s: float) -> Samples:
    """The features of the sound at `onset_s`, such as a cough that another method found.

    The onset moves to a transient within 0.1 s, if there is one. With `CONTEXT_BEFORE_S` and
    `CONTEXT_AFTER_S` of sound around it, the result is what the stream would have given.
    """
    if len(clip) < FRAME_SAMPLES or not 0 <= onset_s <= len(clip) / RATE_HZ:
        raise InputError(f"The clip of {len(clip) / RATE_HZ:.2f} s has no sound at {onset_s} s.")
    onset = round(onset_s * FRAMES_PER_S)
    first = max(onset - FRAMES_BEFORE - FRAMES_PER_S, 0)
    last = onset + round(CONTEXT_AFTER_S * FRAMES_PER_S)
    sound = np.asarray(clip[first * HOP_SAMPLES : last * HOP_SAMPLES], np.float32)
    power = band_power(np.nan_to_num(sound, posinf=0, neginf=0))
    onset = min(onset - first, len(power) - 1)

    onsets = find_onsets(power)
    close = onsets[np.abs(onsets - onset) <= SNAP_FRAMES]
    if len(close):
        onset = int(close[np.abs(close - onset).argmin()])
    first = max(onset - FRAMES_BEFORE, 0)
    ages_s = [(onset - earlier) / FRAMES_PER_S for earlier in onsets if first <= earlier < onset]
    return describe(power[first : onset + FRAMES_AFTER], onset - first, ages_s)
