"""What both of the default method's networks hear: 64 mel bands, up to every 10 ms."""

import numpy as np

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.framing import Floats, frames
from analysis.detection.signal.mel import hann, mel_filters, power_spectra

FEATURES = "mel64-50-7600-hann512-hop160"
BANDS = 64
LOW_HZ, HIGH_HZ = 50, 7600
FRAME = 512
HOP = 160
FRAME_S = HOP / RATE_HZ
# The gate hears every fourth frame. The counter hears a window of them and answers every second.
GATE_STRIDE = 4
WINDOW_FRAMES = 256
STEP_FRAMES = 2
STEP_S = STEP_FRAMES * FRAME_S

_WINDOW = hann(FRAME)
# Scaled so that a frame's bands add up to its mean square.
FILTERS = mel_filters(BANDS, FRAME, low_hz=LOW_HZ, high_hz=HIGH_HZ) * np.float32(
    2 / (FRAME * np.square(_WINDOW).sum())
)


def spectra(framed: Floats) -> Floats:
    return power_spectra(framed, _WINDOW)


def mel_power(sound: Samples) -> Floats:
    """(frames, bands) for a whole sound; frame `i` is centred on sample `i * HOP`."""
    framed = frames(np.pad(sound, FRAME // 2), FRAME, HOP)
    pieces = [spectra(framed[at : at + 256]) @ FILTERS for at in range(0, len(framed), 256)]
    return np.concatenate(pieces)
