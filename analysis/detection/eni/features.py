"""The 34 features of an event, which is first divided into a cough's two or three parts."""

import numpy as np
from scipy import fft, special

from analysis.detection.eni.events import FRAME, HOP, energy_dbfs
from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.cepstra import Cepstra, zero_crossing_rate
from analysis.detection.signal.framing import Floats, frames
from analysis.detection.signal.mel import hann, power_spectra

FIRST_PEAK_S = 0.079
VOICED_CORRELATION = 0.45
VOICE_HZ = (50, 255)
SNORE_HZ = (10, 100)
LPC_ORDER = 8
# Ours: a 20 ms frame holds only one period of the lowest voice, so voicing looks at 40 ms.
VOICING_FRAME = 2 * FRAME
ENTROPY_BINS = 64

FEATURE_NAMES = (
    "energy_index",
    *(f"part{part}_mfcc{order}" for part in (1, 2) for order in range(1, 13)),
    "voiced_high",
    "voiced_low",
    "lpc_variance",
    "energy_ratio",
    "zero_crossing_rate",
    "kurtosis",
    "skewness",
    "entropy",
    "spectral_centroid",
)

_CEPSTRA = Cepstra(FRAME, range(1, 13), fft_size=512)
_WINDOW = hann(FRAME)
_LAGS = np.abs(np.subtract.outer(np.arange(LPC_ORDER), np.arange(LPC_ORDER)))


def event_features(sound: Samples) -> Floats:
    """Ours: the three with long tails are logarithms, which suits Gaussians."""
    sound = (sound - sound.mean()) / (sound.std() + np.float32(1e-12))
    framed = frames(sound, FRAME, HOP)
    energy = energy_dbfs(sound)
    voicing = _periodicity(frames(np.pad(sound, (0, FRAME)), VOICING_FRAME, HOP), VOICE_HZ)
    peak, second, third = divide(energy, voicing)
    cepstra = _CEPSTRA(framed)
    magnitudes = np.sqrt(power_spectra(framed, _WINDOW).sum(axis=0))
    squares = sound * sound
    values = [
        peak,
        *cepstra[:second].mean(axis=0),
        *cepstra[second:third].mean(axis=0),
        voicing[second:].max(),
        _periodicity(sound[None], SNORE_HZ)[0],
        np.log(_linear_prediction(framed).var(axis=0).mean() + 1e-6),
        energy[peak] - energy[second:third].max(),
        zero_crossing_rate(framed).mean(),
        np.log((squares * squares).mean() + 1e-6),
        (squares * sound).mean(),
        _entropy_bits(sound),
        magnitudes @ fft.rfftfreq(FRAME, 1 / RATE_HZ) / (magnitudes.sum() + 1e-12),
    ]
    return np.array(values, np.float32)


def divide(energy_db: Floats, voicing: Floats) -> tuple[int, int, int]:
    """The frames of the first peak and of the starts of parts two and three (or the end)."""
    peak = int(energy_db[: int(FIRST_PEAK_S * RATE_HZ / HOP) + 1].argmax())
    slopes = np.diff(energy_db[peak:])
    minima = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    second = peak + 1 + int(minima[0]) if len(minima) else (peak + len(energy_db)) // 2
    voiced = np.flatnonzero(voicing[second + 1 :] > VOICED_CORRELATION)
    return peak, second, second + 1 + int(voiced[0]) if len(voiced) else len(energy_db)


def _autocorrelation(rows: Floats, lags: int) -> Floats:
    size = fft.next_fast_len(rows.shape[1] + lags, real=True)
    products = fft.irfft(np.abs(fft.rfft(rows, size)) ** 2, size)[:, : lags + 1]
    return products / (products[:, :1] + np.float32(1e-12))


def _periodicity(rows: Floats, range_hz: tuple[int, int]) -> Floats:
    """Each row's highest autocorrelation at a period within the range."""
    lowest_hz, highest_hz = range_hz
    return _autocorrelation(rows, RATE_HZ // lowest_hz)[:, RATE_HZ // highest_hz :].max(axis=1)


def _linear_prediction(framed: Floats) -> np.ndarray:
    correlation = _autocorrelation(framed * _WINDOW, LPC_ORDER)
    toeplitz = correlation[:, _LAGS] + 1e-5 * np.eye(LPC_ORDER)
    return np.linalg.solve(toeplitz, correlation[:, 1:, None])[:, :, 0]


def _entropy_bits(sound: Samples) -> float:
    shares = np.histogram(sound, ENTROPY_BINS)[0] / len(sound)
    return float(special.entr(shares).sum() / np.log(2))
