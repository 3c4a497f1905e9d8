"""Series of numbers in a binary column, since decoding a whole cohort's JSON is too slow."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def pack(values: ArrayLike | Sequence[float | None]) -> bytes:
    """Little-endian doubles. A missing value is NaN."""
    return np.array(values, dtype="<f8").tobytes()


def unpack(data: bytes | memoryview) -> NDArray[np.float64]:
    return np.frombuffer(data, dtype="<f8")
