"""Mel-frequency cepstral coefficients and their differences."""

import numpy as np

from analysis.detection.signal.framing import Floats
from analysis.detection.signal.mel import decibels, hann, mel_filters, power_spectra


class Cepstra:
    """Turns frames of `length` samples into the coefficients numbered in `orders`."""

    def __init__(
        self, length: int, orders: range, *, bands: int = 26, fft_size: int | None = None
    ) -> None:
        self._window = hann(length)
        self._fft_size = fft_size or length
        self._filters = mel_filters(bands, self._fft_size, low_hz=50)
        angles = np.outer(np.arange(bands) + 0.5, orders) * np.pi / bands
        self._cosines = (np.cos(angles) * np.sqrt(2 / bands)).astype(np.float32)

    def __call__(self, framed: Floats) -> Floats:
        bands = power_spectra(framed, self._window, self._fft_size) @ self._filters
        return decibels(bands) @ self._cosines


def differences(rows: Floats, reach: int = 2) -> Floats:
    """Each column's least-squares slope over `reach` rows on either side."""
    padded = np.pad(rows, ((reach, reach), (0, 0)), mode="edge")
    lags = range(-reach, reach + 1)
    weighted = sum(lag * padded[reach + lag :][: len(rows)] for lag in lags)
    return np.asarray(weighted / sum(lag**2 for lag in lags), np.float32)


def zero_crossing_rate(framed: Floats) -> Floats:
    """The share of each frame's neighbouring samples that differ in sign."""
    return np.diff(np.signbit(framed), axis=1).mean(axis=1, dtype=np.float32)
