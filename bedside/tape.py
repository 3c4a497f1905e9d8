"""The last few minutes of a stream, in memory."""

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.tape import Tape


class SoundTape(Tape):
    """A tape addressed in seconds from the first sample of the stream."""

    @property
    def start_s(self) -> float:
        return self.start / RATE_HZ

    @property
    def end_s(self) -> float:
        return self.end / RATE_HZ

    def between(self, start_s: float, end_s: float) -> Samples:
        return self.read(round(start_s * RATE_HZ), round(end_s * RATE_HZ))
