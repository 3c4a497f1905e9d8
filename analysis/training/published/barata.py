"""Trains Barata's ensemble, and chooses the gate and threshold of both of its modes."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from analysis.detection.barata import continuous
from analysis.detection.barata.ensemble import METHOD, NETWORKS, Ensemble, network_file
from analysis.detection.barata.segmentation import Rules, Segmenter
from analysis.detection.barata.windows import WINDOW, WINDOW_HOP, spectrogram_at
from analysis.detection.barata_device import DeviceDetector
from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.highpass import HighPass
from analysis.detection.signal.runtime import OnnxModel
from analysis.detection.signal.tape import Tape
from analysis.training.published import barata_network
from analysis.training.published.material import Material, Scene
from analysis.training.published.validation import (
    THRESHOLDS,
    Outcome,
    best_of,
    best_threshold,
    detect,
    judge,
    require_both_classes,
    write_card,
)

logger = logging.getLogger(__name__)

STEPS = 2500
# With fewer, the batch normalisation has not settled.
FEWEST_STEPS = 60
PASSES = 2
REPEATS = 2
# The papers' gate, and lower ones for quieter recordings.
GATES_DBFS = (-26.0, -32.0, -38.0, -44.0, -50.0)
# Ours: a window centred this far from every cough's peak is no cough, even inside a bout.
OFF_CENTRE = round(0.18 * RATE_HZ)
# Bounds the memory that a study's many hours would take.
MOST_OTHER_WINDOWS = 20_000

Choice = tuple[float, Outcome]


def train(material: Material, out: Path, *, effort: float = 1.0) -> None:
    coughs, fifths = gather_windows(material, passes=max(round(PASSES * effort), 1))
    for index, others in enumerate(fifths):
        logger.info("Network %d: %d coughs, %d other windows", index + 1, len(coughs), len(others))
        steps = max(round(STEPS * effort), FEWEST_STEPS)
        network = barata_network.fit(coughs, others, steps=steps, seed=index)
        barata_network.export(network, network_file(out, index))
    calibrate(material, out)


def calibrate(material: Material, out: Path) -> None:
    ensemble = Ensemble([OnnxModel(network_file(out, index)) for index in range(NETWORKS)])
    scenes = material.validation
    gate_dbfs, chosen = _best_gate(_continuous_choices(scenes, ensemble))
    device_gate_dbfs, (device_threshold, outcome) = _best_gate(_device_choices(scenes, ensemble))
    device = {"gate_dbfs": device_gate_dbfs, "threshold": device_threshold}
    settings = {
        "gate_dbfs": gate_dbfs,
        "rules": asdict(Rules()),
        "device": device | {"validation": asdict(outcome)},
    }
    write_card(out, METHOD, material, chosen, settings)


def gather_windows(
    material: Material, passes: int
) -> tuple[list[np.ndarray], list[list[np.ndarray]]]:
    """All the coughs' spectrograms, and the others' in five parts that share no person."""
    rng = np.random.default_rng(0)
    # With fewer people than networks, the parts share no file instead.
    by_person = len({clip.group for clip in material.fitting_clips}) >= 4 * NETWORKS
    part_of: dict[str, int] = defaultdict(lambda: len(part_of) % NETWORKS)
    coughs: list[np.ndarray] = []
    fifths: list[list[np.ndarray]] = [[] for _ in range(NETWORKS)]
    for seed in range(passes):
        for scene in material.fitting(repeats=REPEATS, seed=seed):
            sound = HighPass()(scene.samples)
            peaks = [
                _peak(sound, start_s * RATE_HZ, end_s * RATE_HZ) for start_s, end_s in scene.coughs
            ]
            for peak in peaks:
                centre = max(peak + int(rng.integers(-WINDOW_HOP, WINDOW_HOP)), 0)
                coughs.append(spectrogram_at(sound, centre).astype(np.float16))
            for centre in _other_centres(sound, peaks, rng):
                if clip := scene.clip_at(centre / RATE_HZ):
                    others = fifths[part_of[clip.group if by_person else clip.file]]
                    others.append(spectrogram_at(sound, centre).astype(np.float16))
                    if len(others) > MOST_OTHER_WINDOWS:
                        others.pop(rng.integers(len(others)))
    everything = [window for others in fifths for window in others]
    require_both_classes(np.repeat([True, False], [len(coughs), len(everything)]))
    return coughs, [others or everything for others in fifths]


def _peak(sound: Samples, start: float, end: float) -> int:
    first = min(max(round(start), 0), len(sound) - 1)
    return first + int(np.abs(sound[first : max(round(end), first + 1)]).argmax())


def _other_centres(sound: Samples, peaks: list[int], rng: np.random.Generator) -> Iterator[int]:
    """One in each audible 650 ms: half of them on its peak, as the on-device mode would take it."""
    starts = range(0, len(sound) - WINDOW, WINDOW)
    loudest = [_peak(sound, start, start + WINDOW) for start in starts]
    heights = np.abs(sound[loudest])
    quiet = 1.5 * np.percentile(heights, 10) if loudest else 0
    for start, peak, height in zip(starts, loudest, heights, strict=True):
        centre = peak if rng.random() < 0.5 else start + int(rng.integers(WINDOW))
        is_clear = all(abs(centre - cough) > OFF_CENTRE for cough in peaks)
        if is_clear and (height > quiet or rng.random() < 0.05):
            yield centre


def _best_gate(choices: dict[float, Choice]) -> tuple[float, Choice]:
    """Of equally good gates the highest, which is the fastest."""
    logger.info("By gate: %s", choices)
    return max(choices.items(), key=lambda item: (item[1][1].merit, item[0]))


def _device_choices(scenes: Sequence[Scene], ensemble: Ensemble) -> dict[float, Choice]:
    create = partial(DeviceDetector, ensemble, version="", threshold=0)
    return {
        gate: best_threshold(scenes, detect(scenes, partial(create, gate_dbfs=gate)))
        for gate in GATES_DBFS
    }


def _continuous_choices(scenes: Sequence[Scene], ensemble: Ensemble) -> dict[float, Choice]:
    """The runs depend on the threshold, so the windows are classified once and segmented anew."""
    heard = [_Heard(scene, ensemble) for scene in scenes]
    return {
        gate: best_of(
            {
                threshold: judge(scenes, [each.starts_s(gate, threshold) for each in heard])
                for threshold in THRESHOLDS[::3]
            }
        )
        for gate in GATES_DBFS
    }


class _Heard:
    def __init__(self, scene: Scene, ensemble: Ensemble) -> None:
        self._tape = Tape()
        self._tape.append(HighPass()(scene.samples))
        self._windows: list[tuple[float, float | None]] = []
        while len(self._windows) * WINDOW_HOP < self._tape.end:
            sound = continuous.read_step(self._tape, len(self._windows))
            probabilities = continuous.classify_windows(sound, ensemble, min(GATES_DBFS))
            peaks_dbfs = continuous.window_peaks_dbfs(sound).tolist()
            self._windows += zip(peaks_dbfs, probabilities, strict=True)

    def starts_s(self, gate_dbfs: float, threshold: float) -> list[float]:
        segmenter = Segmenter(threshold, Rules())
        gated = [probability if peak >= gate_dbfs else None for peak, probability in self._windows]
        starts_s, peak = [], -1
        for run in (run for each in [*gated, None] for run in segmenter.push(each)):
            start, peak, _ = continuous.time_cough(self._tape, run, peak + 1)
            starts_s.append(start / RATE_HZ)
        return starts_s
