"""What every detection method offers."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 16_000
Samples = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Detection:
    """One sound, timed from the first sample that was fed. `score` lies between 0 and 1."""

    start_s: float
    end_s: float
    score: float
    kind: Literal["cough", "snore"] = "cough"


class Detector(Protocol):
    """Finds coughs in one stream of mono sound at `RATE_HZ`, full scale 1.

    Memory does not grow with the stream, and the result does not depend on where blocks are cut.
    Detections come in order of start, each once. A lower threshold yields the weaker candidates
    too, which review and threshold curves need.
    """

    name: str
    version: str
    threshold: float

    def feed(self, block: Samples) -> list[Detection]:
        """Take the next samples and return the detections that have become final."""
        ...

    def finish(self) -> list[Detection]:
        """End the stream and return the remaining detections."""
        ...
