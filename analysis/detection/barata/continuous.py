"""The on-computer mode: every audible window is classified."""

import numpy as np

from analysis.detection.barata.ensemble import METHOD, Ensemble
from analysis.detection.barata.segmentation import LONGEST_RUN, Rules, Run, Segmenter
from analysis.detection.barata.windows import (
    LOOK_AHEAD,
    LOOK_BACK,
    MARGIN,
    WINDOW,
    WINDOW_HOP,
    cough_span,
    spectrograms,
)
from analysis.detection.interface import RATE_HZ, Detection, Samples
from analysis.detection.signal.energy import runs
from analysis.detection.signal.framing import Floats, frames
from analysis.detection.signal.highpass import HighPass
from analysis.detection.signal.tape import Tape

WINDOWS_A_STEP = 100
# Window `i` is centred on sample `i * WINDOW_HOP`, and needs this much on either side.
REACH = WINDOW // 2 + MARGIN


def window_peaks_dbfs(sound: Samples) -> Floats:
    """The largest amplitude in each of the windows that `spectrograms` would take."""
    peaks = frames(np.abs(sound[MARGIN:-MARGIN]), WINDOW_HOP, WINDOW_HOP).max(axis=1)
    return 20 * np.log10(frames(peaks, WINDOW // WINDOW_HOP, 1).max(axis=1) + np.float32(1e-9))


def classify_windows(sound: Samples, ensemble: Ensemble, gate_dbfs: float) -> list[float | None]:
    """Each window's probability, or None where it is under the gate."""
    audible = window_peaks_dbfs(sound) >= gate_dbfs
    probabilities: list[float | None] = [None] * len(audible)
    for first, last in runs(audible):
        piece = sound[first * WINDOW_HOP : (last - 1) * WINDOW_HOP + 2 * REACH]
        probabilities[first:last] = ensemble(spectrograms(piece)).tolist()
    return probabilities


def read_step(tape: Tape, first_window: int) -> Samples:
    """The sound of the next `WINDOWS_A_STEP` windows, or of those that the stream has left."""
    last_centre = min((first_window + WINDOWS_A_STEP - 1) * WINDOW_HOP, tape.end)
    return tape.read_padded(first_window * WINDOW_HOP - REACH, last_centre + REACH)


def time_cough(tape: Tape, run: Run, earliest: int) -> tuple[int, int, int]:
    """The start, peak and end of the loudest sound at the centres of the run's windows."""
    low = min(max(run.first * WINDOW_HOP - WINDOW_HOP // 2, 0), tape.end - 1)
    high = run.last * WINDOW_HOP - WINDOW_HOP // 2
    peak = low + int(np.abs(tape.read(low, high)).argmax())
    first = max(peak - LOOK_BACK, earliest)
    start, end = cough_span(tape.read(first, peak + LOOK_AHEAD), peak - first)
    return first + start, peak, first + end


class ContinuousDetector:
    name = METHOD

    def __init__(
        self, ensemble: Ensemble, *, version: str, threshold: float, gate_dbfs: float, rules: Rules
    ) -> None:
        self.version = version
        self.threshold = threshold
        self._ensemble = ensemble
        self._gate_dbfs = gate_dbfs
        self._segmenter = Segmenter(threshold, rules)
        self._highpass = HighPass()
        self._tape = Tape()
        self._windows = 0
        self._earliest = 0

    def feed(self, block: Samples) -> list[Detection]:
        self._tape.append(self._highpass(block))
        found = []
        while self._tape.end >= (self._windows + WINDOWS_A_STEP) * WINDOW_HOP + REACH + LOOK_AHEAD:
            found += self._step()
        return found

    def finish(self) -> list[Detection]:
        found = []
        while self._windows * WINDOW_HOP < self._tape.end:
            found += self._step()
        return found + [self._detection(run) for run in self._segmenter.push(None)]

    def _step(self) -> list[Detection]:
        sound = read_step(self._tape, self._windows)
        probabilities = classify_windows(sound, self._ensemble, self._gate_dbfs)
        coughs = [run for each in probabilities for run in self._segmenter.push(each)]
        found = [self._detection(run) for run in coughs]
        self._windows += len(probabilities)
        self._tape.forget_before((self._windows - LONGEST_RUN) * WINDOW_HOP - REACH)
        return found

    def _detection(self, run: Run) -> Detection:
        start, peak, end = time_cough(self._tape, run, self._earliest)
        self._earliest = peak + 1
        return Detection(start / RATE_HZ, end / RATE_HZ, run.score)
