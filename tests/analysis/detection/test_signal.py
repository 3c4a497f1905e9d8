import threading
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.detection.nightcough.features import mel_power
from analysis.detection.signal.framing import Framer
from analysis.detection.signal.mel import hann, mel_edges_hz, mel_filters, power_spectra
from analysis.detection.signal.prefetch import prefetched
from analysis.detection.signal.runtime import OnnxModel
from analysis.errors import InputError


@given(st.lists(st.integers(0, 40), max_size=8), st.integers(1, 9), st.integers(0, 9), st.data())
def test_frames_do_not_depend_on_blocks(sizes, hop, overlap, data):
    length, lead = hop + overlap, data.draw(st.integers(0, overlap))
    samples = np.arange(1, sum(sizes) + 1, dtype=np.float32)
    framer = Framer(length, hop, lead=lead)
    parts = [framer.feed(block) for block in np.split(samples, np.cumsum(sizes, dtype=int))]
    padded = np.pad(samples, (lead, length))
    expected = [padded[at : at + length].tolist() for at in range(0, len(samples), hop)]
    assert np.concatenate([*parts, framer.finish()]).tolist() == expected


def test_power_spectra_match_double_precision_and_stay_single():
    frames = np.random.default_rng(0).standard_normal((5, 400), np.float32)
    power = power_spectra(frames, hann(400), 512)
    assert power.dtype == np.float32
    exact = np.abs(np.fft.rfft(frames.astype(float) * hann(400), 512)) ** 2
    assert power == pytest.approx(exact, rel=1e-3, abs=1e-3)


def test_mel_filters_peak_at_their_centres():
    peaks_hz = mel_filters(20, 4096).argmax(axis=0) * 16_000 / 4096
    assert peaks_hz == pytest.approx(mel_edges_hz(20, 0, 8000)[1:-1], abs=4)


def test_mel_bands_add_up_to_the_mean_square():
    tone = 0.1 * np.sin(2 * np.pi * 1000 * np.arange(16_000, dtype=np.float32) / 16_000)
    assert mel_power(tone)[50].sum() == pytest.approx(0.005, rel=0.01)


def test_a_missing_model_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.onnx is missing"):
        OnnxModel(tmp_path / "absent.onnx")


def test_prefetching_keeps_order_and_passes_on_errors():
    def failing():
        yield from range(5)
        raise InputError("broken")

    received = []
    with pytest.raises(InputError, match="broken"), prefetched(failing()) as blocks:
        for block in blocks:
            received.append(block)
    assert received == [0, 1, 2, 3, 4]


def test_prefetching_stops_with_its_reader():
    endless, before = count(), set(threading.enumerate())
    with prefetched(endless) as blocks:
        assert next(blocks) == 0
    assert next(endless) < 5
    assert set(threading.enumerate()) <= before
