"""The paper's 41 values a frame: 20 MFCCs, their differences and the zero-crossing rate's."""

import numpy as np

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.cepstra import Cepstra, differences, zero_crossing_rate
from analysis.detection.signal.framing import Floats, frames
from analysis.errors import InputError

FEATURE_VERSION = 1
FEATURES = 41
FRAME = 4096
HOP = 256
WINDOW = round(0.65 * RATE_HZ)
PEAK_WITHIN = round(0.3 * RATE_HZ)
DIFFERENCE_REACH = 4
# Ours: faint fixed noise, so that a noise gate's digital silence is no trait of the cougher.
_DITHER = np.random.RandomState(0).normal(0, 1e-3, WINDOW + FRAME).astype(np.float32)
_CEPSTRA = Cepstra(FRAME, range(20), bands=128)


def cough_frames(clip: Samples, start_s: float) -> Floats:
    """[frames, 41] for the 650 ms centred on the peak of the cough that starts at `start_s`.

    The window is scaled to its peak, so a recording's gain does not matter.
    """
    if not 0 <= start_s * RATE_HZ < len(clip):
        raise InputError(f"The clip of {len(clip) / RATE_HZ:.2f} s has no sound at {start_s} s.")
    start = int(start_s * RATE_HZ)
    first = max(start - WINDOW // 2, 0)
    sound = np.nan_to_num(clip[first : start + PEAK_WITHIN + WINDOW // 2], posinf=0, neginf=0)
    sound = np.pad(sound - sound.mean(), (WINDOW // 2 - (start - first), WINDOW))
    peak = int(np.abs(sound[WINDOW // 2 :][:PEAK_WITHIN]).argmax())
    window = sound[peak : peak + WINDOW].astype(np.float32)
    window /= np.abs(window).max() + np.float32(1e-12)

    framed = frames(np.pad(window, FRAME // 2) + _DITHER, FRAME, HOP)
    cepstra = _CEPSTRA(framed)
    # In per cent, which is of the cepstra's order of size.
    crossings = 100 * zero_crossing_rate(framed)[:, None]
    return np.hstack([cepstra, differences(np.hstack([cepstra, crossings]), DIFFERENCE_REACH)])
