"""Removes a recorder's DC offset and rumble from a stream. Unlike its neighbours it needs SciPy."""

import numpy as np
from scipy import signal

from analysis.detection.interface import RATE_HZ, Samples


class HighPass:
    """A Butterworth filter that keeps its state between blocks. Non-finite samples become 0."""

    def __init__(self, cutoff_hz: float = 10.0, order: int = 5) -> None:
        self._sections = signal.butter(order, cutoff_hz, "highpass", fs=RATE_HZ, output="sos")
        self._state: np.ndarray | None = None

    def __call__(self, block: Samples) -> Samples:
        if not len(block):
            return block
        if not np.isfinite(block).all():
            block = np.nan_to_num(block, posinf=0, neginf=0)
        if self._state is None:
            # Starting at rest on the first sample keeps an offset from sounding like a step.
            self._state = signal.sosfilt_zi(self._sections) * block[0]
        filtered, state = signal.sosfilt(self._sections, block, zi=self._state)
        # In digital silence the state would decay into denormal numbers, which are very slow.
        self._state = np.where(np.abs(state) < 1e-60, 0, state)
        return filtered.astype(np.float32)
