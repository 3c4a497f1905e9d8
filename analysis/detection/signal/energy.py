"""Short-time energy, and the stretches in which a condition holds."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.signal.framing import Floats, frames


def mean_squares(sound: Floats, length: int, hop: int) -> Floats:
    """The mean square of every whole frame. `length` is a multiple of `hop`."""
    pieces = frames(sound, hop, hop)
    sums = np.einsum("ij,ij->i", pieces, pieces)
    return frames(sums, length // hop, 1).sum(axis=1) / np.float32(length)


def runs(holds: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and the end, exclusive, of each run of true values."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return list(zip(edges[0::2], edges[1::2], strict=True))
