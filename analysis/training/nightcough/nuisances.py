"""Synthesised non-coughs that bedrooms have and the corpus lacks. They serve training only."""

import numpy as np
from scipy import signal

from analysis.detection.interface import RATE_HZ, Samples

SECONDS = 4
_TIMES_S = np.arange(SECONDS * RATE_HZ) / RATE_HZ


def nuisance(rng: np.random.Generator) -> Samples:
    makers = (_spikes, _ticks, _hum, _switched_noise, _snore, _snore, _snore)
    return makers[rng.integers(len(makers))](rng).astype(np.float32)


def _pulses(rate_hz: float | np.ndarray) -> np.ndarray:
    cycles = np.cumsum(np.broadcast_to(rate_hz, _TIMES_S.shape)) / RATE_HZ
    return np.diff(np.floor(cycles), prepend=-1)


def _switch(rng: np.random.Generator) -> np.ndarray:
    return (_TIMES_S * rng.uniform(0.3, 4) + rng.random()) % 1 < rng.uniform(0.15, 0.8)


def _resonate(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    centres_hz = np.exp(rng.uniform(np.log(90), np.log(5000), rng.integers(2, 6)))
    filters = [signal.iirpeak(hz, rng.uniform(1.5, 12), fs=RATE_HZ) for hz in centres_hz]
    return np.sum([signal.lfilter(*each, sound) * rng.uniform(0.1, 1) for each in filters], axis=0)


def _spikes(rng: np.random.Generator) -> np.ndarray:
    return _pulses(np.exp(rng.uniform(np.log(2), np.log(400)))) * _switch(rng)


def _ticks(rng: np.random.Generator) -> np.ndarray:
    envelope = np.exp(-(_TIMES_S * rng.uniform(0.7, 4) % 1) / rng.uniform(0.003, 0.05))
    return _resonate(rng.standard_normal(len(_TIMES_S)) * envelope, rng)


def _hum(rng: np.random.Generator) -> np.ndarray:
    wave = np.sin(2 * np.pi * rng.choice([50, 60, 100, 120, rng.uniform(130, 3000)]) * _TIMES_S)
    return np.tanh(wave * rng.uniform(0.5, 20)) * _switch(rng)


def _switched_noise(rng: np.random.Generator) -> np.ndarray:
    running = np.abs(_TIMES_S - 2) < rng.uniform(0.4, 1.5)
    return _resonate(rng.standard_normal(len(_TIMES_S)), rng) * running


def _snore(rng: np.random.Generator) -> np.ndarray:
    """A flapping palate and rushing air, which swell and fade with one breath."""
    knots_s = np.linspace(0, SECONDS, 40)
    flutter_hz = np.exp(rng.uniform(np.log(18), np.log(160)) + rng.normal(0, 0.12, 40))
    flaps = signal.lfilter([1], [1, -0.985], _pulses(np.interp(_TIMES_S, knots_s, flutter_hz)))
    air = rng.standard_normal(len(_TIMES_S)) * (flaps * rng.random() + rng.uniform(0.01, 0.3))
    corners_s = 1 + np.cumsum(
        [0, rng.uniform(0.08, 0.7), rng.uniform(0.1, 1), rng.uniform(0.05, 0.5)]
    )
    envelope = np.interp(_TIMES_S, corners_s, [0, rng.uniform(0.4, 1), 1, 0]) ** 2
    envelope *= np.interp(_TIMES_S, knots_s, np.exp(rng.normal(0, 0.3, 40)))
    return _resonate((flaps * rng.uniform(0, 3) + air) * envelope, rng)
