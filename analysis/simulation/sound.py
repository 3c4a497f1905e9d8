"""Synthesised night sound, for demonstrations and tests. It never enters an accuracy figure."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.detection.interface import RATE_HZ, Samples

Wave = NDArray[np.float64]

ROOM_TONE_DBFS = -60
OTHER_SOUND_EVERY_S = 4.0
CLEAR_OF_COUGHS_S = 2.5
FORMANTS_HZ = (550, 1500, 2500, 3600, 5000)


def synthesise_recording(seconds: float, cough_starts_s: Iterable[float], seed: int = 0) -> Samples:
    """A bedroom at 16 kHz: room tone, breaths, snores and knocks, and a cough at each start.

    Starts should be at least 0.4 s apart, as in a real bout.
    """
    rng = np.random.default_rng(seed)
    starts_s = np.array(list(cough_starts_s), float)
    if ((starts_s < 0) | (starts_s >= seconds)).any():
        raise ValueError("Every cough must start inside the recording.")
    sound = np.zeros(round(seconds * RATE_HZ))
    echo = _room_response(rng)
    formants_hz = np.array(FORMANTS_HZ) * rng.uniform(0.92, 1.12)
    pitch_hz = rng.uniform(200, 300)

    def place(wave: Wave, at_s: float, level_dbfs: float) -> None:
        heard = signal.fftconvolve(wave, echo)
        room = sound[round(at_s * RATE_HZ) :][: len(heard)]
        room += heard[: len(room)] * 10 ** (level_dbfs / 20) / np.abs(heard).max()

    for start_s in starts_s:
        place(_cough(formants_hz, pitch_hz, rng), start_s, rng.uniform(-18, -12))
    for slot_s in np.arange(1, seconds - 2, OTHER_SOUND_EVERY_S):
        if not (np.abs(starts_s - slot_s - 0.5) < CLEAR_OF_COUGHS_S).any():
            make = (_breath, _snore, _snore, _knock)[rng.integers(4)]
            place(make(rng), slot_s + rng.uniform(0, 0.5), rng.uniform(-36, -26))
    # The tone's filter has a gain of about 1.7.
    tone = signal.lfilter([1, -0.7], [1, -0.98], rng.standard_normal(len(sound) + 1))[1:] / 1.7
    return (sound + tone * 10 ** (ROOM_TONE_DBFS / 20)).astype(np.float32)


def _cough(formants_hz: Wave, pitch_hz: float, rng: np.random.Generator) -> Wave:
    """The three phases: the glottis bursts open, air rushes out, and the voice closes it."""
    length_s = rng.uniform(0.33, 0.38)
    times_s = _times_s(length_s)
    phase = times_s / length_s
    burst = np.interp(times_s, [0, 0.015, 0.03, 0.09], [0, 1, 0.7, 0])
    rush = np.interp(phase, [0, 0.1, 0.4, 0.7, 1], [0, 0.03, 0.4, 0.06, 0])
    voice = np.interp(phase, [0.7, 0.8, 0.92, 1], [0, 0.5, 0.35, 0])
    air = rng.standard_normal(len(times_s))
    falling_hz = pitch_hz * (2 - phase) * (1 + 0.1 * rng.standard_normal(len(phase)))
    return (
        _resonate(air, formants_hz * 1.3, [1, 0.1, 0.6, 0.02, 0.01], 9) * burst
        + _resonate(air, formants_hz * 0.87, [0.15, 1, 0.6, 0.4, 0.15], 7) * rush
        + _resonate(_pulses(falling_hz), formants_hz * 0.85, [1, 0.1, 0.05, 0.05, 0.02], 5) * voice
    )


def _breath(rng: np.random.Generator) -> Wave:
    air = rng.standard_normal(len(_times_s(rng.uniform(1.1, 1.5))))
    return _resonate(air, [900, 1800], [1, 0.5], 2) * np.hanning(len(air))


def _snore(rng: np.random.Generator) -> Wave:
    count = len(_times_s(rng.uniform(1, 1.4)))
    flaps = _pulses(rng.uniform(35, 60) * (1 + 0.5 * rng.standard_normal(count)))
    source = flaps + 0.02 * rng.standard_normal(count)
    return _resonate(source, [130, 420, 1100], [1, 0.5, 0.15], 4) * np.hanning(count)


def _knock(rng: np.random.Generator) -> Wave:
    times_s = _times_s(0.15)
    strike = rng.standard_normal(len(times_s)) * np.exp(-times_s / 0.004)
    return _resonate(strike, [rng.uniform(140, 220), 600], [1, 0.4], 10)


def _room_response(rng: np.random.Generator) -> Wave:
    times_s = _times_s(0.25)
    response = 0.02 * rng.standard_normal(len(times_s)) * np.exp(-times_s / 0.04)
    response[0] = 1
    return response


def _times_s(seconds: float) -> Wave:
    return np.arange(round(seconds * RATE_HZ)) / RATE_HZ


def _pulses(rate_hz: Wave) -> Wave:
    return np.diff(np.floor(np.cumsum(np.abs(rate_hz)) / RATE_HZ), prepend=0)


def _resonate(
    source: Wave, centres_hz: Iterable[float], gains: Sequence[float], sharpness: float
) -> Wave:
    """The source through parallel resonances, scaled to a standard deviation of 1."""
    shaped = np.zeros(len(source))
    for centre_hz, gain in zip(centres_hz, gains, strict=True):
        shaped += gain * signal.lfilter(*signal.iirpeak(centre_hz, sharpness, fs=RATE_HZ), source)
    return shaped / shaped.std()
