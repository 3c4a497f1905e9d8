"""Power spectra and mel bands, in single precision."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.interface import RATE_HZ
from analysis.detection.signal.framing import Floats

SILENCE_POWER = 1e-12


def hann(length: int) -> Floats:
    """The periodic Hann window."""
    return np.hanning(length + 1)[:-1].astype(np.float32)


def power_spectra(frames: Floats, window: Floats, fft_size: int | None = None) -> Floats:
    """The squared magnitude of each windowed frame's spectrum, unscaled."""
    size = fft_size or len(window)
    # NumPy stays in single precision only when it is given a scale factor, hence "forward".
    spectra = np.fft.rfft(frames * (window * np.float32(size)), size, norm="forward")
    parts = spectra.view(np.float32)
    np.square(parts, out=parts)
    return parts[..., 0::2] + parts[..., 1::2]


def triangular_filters(edges_hz: NDArray[np.float64], fft_size: int, rate_hz: int) -> Floats:
    """A (bins, bands) matrix. Band `i` rises from edge `i` to 1 at the next and falls to 0."""
    bins_hz = np.fft.rfftfreq(fft_size, 1 / rate_hz)
    bands = [np.interp(bins_hz, edges_hz[i : i + 3], [0, 1, 0]) for i in range(len(edges_hz) - 2)]
    return np.stack(bands, axis=1).astype(np.float32)


def mel_edges_hz(bands: int, low_hz: float, high_hz: float) -> NDArray[np.float64]:
    """The `bands + 2` filter edges, evenly spaced on the HTK mel scale."""
    return np.geomspace(700 + low_hz, 700 + high_hz, bands + 2) - 700


def mel_filters(
    bands: int,
    fft_size: int,
    *,
    rate_hz: int = RATE_HZ,
    low_hz: float = 0,
    high_hz: float | None = None,
) -> Floats:
    """The matrix that turns `power_spectra` into mel bands: `spectra @ filters`."""
    edges_hz = mel_edges_hz(bands, low_hz, high_hz or rate_hz / 2)
    return triangular_filters(edges_hz, fft_size, rate_hz)


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(power + np.float32(SILENCE_POWER))
