"""Synthesised stand-ins for coughs and other sounds. They test mechanics, never accuracy."""

import numpy as np

from tests.sound import room

RATE = 16_000


def burst(seconds=0.35, seed=0):
    """Noise that starts at once and dies away, as a cough does."""
    noise = np.random.default_rng(seed).standard_normal(round(seconds * RATE))
    return (0.15 * noise * np.exp(-4 * np.linspace(0, 1, len(noise)))).astype(np.float32)


def beep(seconds=0.35, pitch_hz=440):
    time_s = np.arange(round(seconds * RATE)) / RATE
    tones = sum(np.sin(2 * np.pi * pitch_hz * n * time_s) / n for n in range(1, 9))
    return (0.1 * tones * np.exp(-3 * time_s / seconds)).astype(np.float32)


def place(seconds, sounds, seed=0):
    """Room noise with each of `sounds`, a mapping from start time to samples, added."""
    samples = room(seconds, -60, seed=seed)
    for start_s, sound in sounds.items():
        samples[round(start_s * RATE) :][: len(sound)] += sound
    return samples


def stream(finder, samples, cuts=()):
    """All that a detector or event finder gives for `samples`, fed in blocks cut at `cuts`."""
    found = [each for block in np.split(samples, cuts) for each in finder.feed(block)]
    return found + finder.finish()
