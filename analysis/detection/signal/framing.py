"""Cuts sound into frames that do not depend on how it arrived."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float32]


def frames(samples: Floats, length: int, hop: int) -> Floats:
    """A read-only view of every whole frame: row `i` starts at sample `i * hop`."""
    if len(samples) < length:
        return np.empty((0, length), np.float32)
    return sliding_window_view(samples, length)[::hop]


class Framer:
    """`frames` for a stream. With a long frame it also cuts fixed chunks with context.

    `lead` zeros go before the first sample, so frame `i` starts at sample `i * hop - lead`.
    """

    def __init__(self, length: int, hop: int, *, lead: int = 0) -> None:
        if not 0 < hop <= length:
            raise ValueError("The hop must be positive and no longer than a frame.")
        self.length = length
        self.hop = hop
        self.lead = lead
        self.samples_fed = 0
        self.frames_given = 0
        self._held: Floats = np.zeros(lead, np.float32)

    def feed(self, block: Floats) -> Floats:
        """The frames that `block` completes."""
        self.samples_fed += len(block)
        return self._cut(block)

    def finish(self) -> Floats:
        """The remaining frames, padded with zeros, so that there is one for each hop begun."""
        missing = -(-self.samples_fed // self.hop) - self.frames_given
        if missing <= 0:
            return np.empty((0, self.length), np.float32)
        padding = (missing - 1) * self.hop + self.length - len(self._held)
        return self._cut(np.zeros(padding, np.float32))

    def _cut(self, block: Floats) -> Floats:
        samples = np.concatenate([self._held, block], dtype=np.float32)
        whole = frames(samples, self.length, self.hop)
        self._held = samples[len(whole) * self.hop :].copy()
        self.frames_given += len(whole)
        return whole
