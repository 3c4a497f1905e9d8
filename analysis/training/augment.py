"""Makes a sound seem to come from another person, room and microphone.

Give coughs and other sounds the same treatment, or a model learns the treatment.
"""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy import fft, signal

from analysis.detection.interface import RATE_HZ, Samples

ROOM_TONE_DBFS = -60.0
BEDSIDE_DBFS = (-42.0, -26.0)


def amplitude(level_db: float) -> float:
    return float(10 ** (level_db / 20))


def loudest_rms(sound: Samples) -> float:
    """The level of the loudest 0.1 s."""
    length = RATE_HZ // 10
    padded = np.pad(sound, (0, -len(sound) % length))
    return float(np.sqrt(np.square(padded).reshape(-1, length).mean(axis=1).max())) + 1e-9


def at_level(sound: Samples, level_dbfs: float) -> Samples:
    """The sound with its loudest 0.1 s at this level."""
    return sound * np.float32(amplitude(level_dbfs) / loudest_rms(sound))


def at_speed(sound: Samples, speed: float) -> Samples:
    """Faster and higher, or slower and lower. Times in the sound are divided by `speed`."""
    return soxr.resample(sound, RATE_HZ * speed, RATE_HZ, quality="LQ")


def in_room(sound: Samples, response: Samples) -> Samples:
    """The sound through a room's response, undelayed, and longer by up to 0.5 s of echo."""
    direct = max(0, int(np.abs(response).argmax()) - 16)
    return signal.fftconvolve(sound, response[direct : direct + RATE_HZ // 2])


def room_tone(
    samples: int, rng: np.random.Generator, level_dbfs: float = ROOM_TONE_DBFS
) -> Samples:
    """Steady noise, strongest at low frequencies."""
    tone = signal.lfilter([1, -0.7], [1, -0.98], rng.standard_normal(samples))
    return (tone * amplitude(level_dbfs) / tone.std()).astype(np.float32)


def at_bedside(sound: Samples, rooms: Sequence[Samples], rng: np.random.Generator) -> Samples:
    """Through one of the rooms, at a level that a bedside microphone would hear."""
    heard = in_room(sound, rooms[int(rng.integers(len(rooms)))])
    return at_level(heard, rng.uniform(*BEDSIDE_DBFS))


def through_microphone(sound: Samples, rng: np.random.Generator) -> Samples:
    """A random smooth frequency response; one time in four, nothing above 4 kHz."""
    size = fft.next_fast_len(len(sound), real=True)
    frequencies_hz = fft.rfftfreq(size, 1 / RATE_HZ)
    gains_db = rng.normal(0, 3, 6) + rng.uniform(-6, 6) * np.linspace(-1, 1, 6)
    gains = np.interp(frequencies_hz, np.geomspace(100, 8000, 6), 10 ** (gains_db / 20))
    if rng.random() < 0.25:
        gains *= np.interp(frequencies_hz, [3600, 4000], [1, 0])
    return fft.irfft(fft.rfft(sound, size) * gains.astype(np.float32), size)[: len(sound)]


def augment(
    sound: Samples, rooms: Sequence[Samples], rng: np.random.Generator
) -> tuple[Samples, float]:
    """A random variant with 0.5 s of room tone after it, and the speed that divides its times."""
    speed = float(np.exp(rng.uniform(-0.16, 0.16)))
    heard = at_speed(sound, speed)
    if rng.random() < 2 / 3:
        heard = in_room(heard, rooms[int(rng.integers(len(rooms)))])
    level_dbfs = rng.uniform(-48, -10)
    heard = np.pad(at_level(through_microphone(heard, rng), level_dbfs), (0, RATE_HZ // 2))
    heard += room_tone(len(heard), rng, level_dbfs - rng.uniform(12, 55))
    return np.clip(heard, -1, 1), speed
