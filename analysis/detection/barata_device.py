"""Barata et al. 2023 (doi:10.2196/38439), on-device mode: `barata`'s networks on a phone's budget.

Quiet 650 ms segments are dropped. Of each 6.5 s that remain, only the six windows centred on the
largest peaks are classified, so it never counts more than six coughs in that much sound.
"""

from pathlib import Path

import numpy as np

from analysis.detection.barata import ensemble
from analysis.detection.barata.windows import WINDOW, cough_span, spectrogram_at
from analysis.detection.interface import RATE_HZ, Detection, Samples
from analysis.detection.model_card import ModelCard, weights_folder
from analysis.detection.signal.framing import Floats, Framer
from analysis.detection.signal.highpass import HighPass

METHOD = "barata-device"
SEGMENTS_A_FILE = 10
WINDOWS_A_FILE = 6


def largest_peaks(sound: Samples) -> list[int]:
    """Up to six, at least half a window apart, in order of time."""
    heights = np.abs(sound)
    peaks: list[int] = []
    while len(peaks) < WINDOWS_A_FILE and heights.max() > 0:
        peak = int(heights.argmax())
        heights[max(peak - WINDOW // 2 + 1, 0) : peak + WINDOW // 2] = 0
        peaks.append(peak)
    return sorted(peaks)


class DeviceDetector:
    name = METHOD

    def __init__(
        self, networks: ensemble.Ensemble, *, version: str, threshold: float, gate_dbfs: float
    ) -> None:
        self.version = version
        self.threshold = threshold
        self._networks = networks
        self._gate = 10 ** (gate_dbfs / 20)
        self._highpass = HighPass()
        self._framer = Framer(WINDOW, WINDOW)
        self._segments_seen = 0
        # The audible segments, by their number in the stream.
        self._file: dict[int, Samples] = {}

    def feed(self, block: Samples) -> list[Detection]:
        return self._gather(self._framer.feed(self._highpass(block)))

    def finish(self) -> list[Detection]:
        return self._gather(self._framer.finish()) + self._classify_file()

    def _gather(self, segments: Floats) -> list[Detection]:
        found = []
        for segment in segments:
            if np.abs(segment).max() >= self._gate:
                self._file[self._segments_seen] = segment.copy()
            self._segments_seen += 1
            if len(self._file) == SEGMENTS_A_FILE:
                found += self._classify_file()
        return found

    def _classify_file(self) -> list[Detection]:
        if not self._file:
            return []
        numbers, sound = list(self._file), np.concatenate(list(self._file.values()))
        self._file = {}
        peaks = largest_peaks(sound)
        scores = self._networks(np.array([spectrogram_at(sound, peak) for peak in peaks]))
        found = []
        for peak, score in zip(peaks, scores.tolist(), strict=True):
            if score < self.threshold:
                continue
            # A cough cannot have started on the other side of a silence that was cut out.
            index = peak // WINDOW
            follows_on = index > 0 and numbers[index - 1] == numbers[index] - 1
            start, end = cough_span(sound, peak, earliest=0 if follows_on else index * WINDOW)
            removed = (numbers[index] - index) * WINDOW
            end = min(end + removed, self._framer.samples_fed)
            found.append(Detection((start + removed) / RATE_HZ, end / RATE_HZ, score))
        return found


def create(
    *, threshold: float | None = None, threads: int = 1, weights: Path | None = None
) -> DeviceDetector:
    """The weights are `barata`'s, whose card holds this mode's own threshold and gate."""
    folder = weights_folder(ensemble.METHOD, weights)
    card = ModelCard.load(folder, ensemble.METHOD)
    settings = card.settings["device"]
    return DeviceDetector(
        ensemble.Ensemble.load(folder, card.version, threads),
        version=card.version,
        threshold=settings["threshold"] if threshold is None else threshold,
        gate_dbfs=settings["gate_dbfs"],
    )
