from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from analysis.detection.barata import windows
from analysis.detection.barata.continuous import ContinuousDetector
from analysis.detection.barata.ensemble import Ensemble
from analysis.detection.barata.segmentation import Rules, Segmenter
from analysis.detection.barata_device import DeviceDetector, largest_peaks
from analysis.detection.signal.mel import mel_filters
from tests.bursts import RATE, beep, burst, place, stream


def constant(probability):
    return lambda images: np.full(len(images), probability, np.float32)


def segment(probabilities, threshold, **rules):
    segmenter = Segmenter(threshold, Rules(**rules))
    runs = [run for each in [*probabilities, None] for run in segmenter.push(each)]
    return [(run.first, run.last) for run in runs]


@pytest.mark.parametrize(
    ("probabilities", "coughs"),
    [
        ([0, 0.96, 0.97, 0], [(1, 3)]),
        ([0, 0.99, 0.5, 0], []),
        ([0, 0.99, 0.85, 0], [(1, 2)]),
        ([0.99, None, 0.99], []),
        ([0.99] * 8, [(0, 8)]),
        ([0.99] * 9, [(0, 4), (4, 9)]),
    ],
)
def test_the_asthma_rules(probabilities, coughs):
    assert segment(probabilities, 0.95) == coughs


def test_the_ward_rule_for_a_lone_window():
    assert segment([0.7, 0.63], 0.66, lone_next=0.62) == [(0, 1)]
    assert segment([0.7, 0.61], 0.66, lone_next=0.62) == []


def test_the_shared_spectrogram_matches_one_taken_from_the_prepared_window():
    sound = place(2, {0.95: burst(), 1.05: beep()})
    window = sound[RATE - windows.WINDOW // 2 :][: windows.WINDOW].astype(float)
    window = (window - window.min()) / np.ptp(window) * signal.get_window("hann", len(window))
    window = signal.sosfilt(signal.butter(5, 10, "highpass", fs=RATE, output="sos"), window)
    framed = np.lib.stride_tricks.sliding_window_view(np.pad(window, windows.MARGIN), 1536)[::80]
    power = np.abs(np.fft.rfft(framed * signal.get_window("hann", 1536))) ** 2
    literal_db = 10 * np.log10(power @ mel_filters(80, 1536, low_hz=20)).T

    shared_db = windows.spectrogram_at(sound, RATE)[0] * windows.SCALE_DB

    assert shared_db.shape == literal_db.shape == (80, 128)
    differences_db = np.abs(shared_db - literal_db)[literal_db > windows.FLOOR_DB]
    assert np.median(differences_db) < 0.5
    assert np.percentile(differences_db, 90) < 2


def test_the_ensemble_is_the_mean_unless_a_window_is_hopeless():
    images = np.zeros((3, 1, 80, 128), np.float32)
    assert Ensemble([constant(p) for p in (0.1, 0.9, 0.5)])(images) == pytest.approx([0.5] * 3)
    assert Ensemble([constant(0.01), constant(1)])(images) == pytest.approx([0.01] * 3)


def test_windows_under_the_gate_are_dropped():
    sound = place(8, {2: burst() / 30, 5: burst()})
    detector = ContinuousDetector(
        Ensemble([constant(1)]),
        version="",
        threshold=0.9,
        gate_dbfs=-26,
        rules=Rules(longest_single=30),
    )
    assert [each.start_s for each in stream(detector, sound)] == pytest.approx([5], abs=0.03)


def test_the_device_takes_the_six_largest_peaks_half_a_window_apart():
    sound = np.zeros(10 * windows.WINDOW, np.float32)
    sound[np.arange(1, 9) * 10_000] = -np.arange(1, 9) / 10
    sound[80_100] = 0.75
    assert largest_peaks(sound) == [30_000, 40_000, 50_000, 60_000, 70_000, 80_000]


def test_the_device_keeps_true_times_across_dropped_silence():
    starts_s = [3.3, 65.1, 130.1]
    sound = place(140, {start: burst(0.3) for start in starts_s})
    detector = DeviceDetector(Ensemble([constant(1)]), version="", threshold=0.9, gate_dbfs=-26)
    found_s = np.array([each.start_s for each in stream(detector, sound)])
    assert all(np.abs(found_s - start).min() < 0.05 for start in starts_s)
    assert len(found_s) <= 6
    assert all(earlier < later for earlier, later in pairwise(found_s))
