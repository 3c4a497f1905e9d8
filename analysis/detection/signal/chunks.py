"""The part of a streaming event finder that two published methods have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from analysis.detection.interface import RATE_HZ, Samples
from analysis.detection.signal.highpass import HighPass
from analysis.detection.signal.tape import Tape


@dataclass(frozen=True, slots=True, eq=False)
class Event:
    """A stretch of sound that may be a cough."""

    start_s: float
    end_s: float
    samples: Samples


class ChunkedEventFinder(ABC):
    """Searches fixed chunks of a stream, each with context on both sides and its DC removed."""

    def __init__(self, *, chunk_s: int, context_s: int) -> None:
        self._chunk = chunk_s * RATE_HZ
        self._context = context_s * RATE_HZ
        self._highpass = HighPass()
        self._tape = Tape()
        self._searched = 0
        self._last_end = 0

    @abstractmethod
    def find_spans(self, sound: Samples, chunk: slice) -> list[tuple[int, int]]:
        """The events in `sound`, as sorted sample spans. `chunk` is the part that is new."""

    def feed(self, block: Samples) -> list[Event]:
        self._tape.append(self._highpass(block))
        events = []
        while self._tape.end >= self._searched + self._chunk + self._context:
            events += self._search()
        return events

    def finish(self) -> list[Event]:
        events = []
        while self._tape.end > self._searched:
            events += self._search()
        return events

    def _search(self) -> list[Event]:
        first = max(self._searched - self._context, 0)
        chunk = slice(self._searched - first, self._searched - first + self._chunk)
        sound = self._tape.read(first, first + chunk.stop + self._context)
        events = []
        for start, end in self.find_spans(sound, chunk):
            # Two chunks may place an event on their border differently; it still counts once.
            if end > chunk.start and self._last_end - first <= start < chunk.stop:
                self._last_end = first + end
                start_s, end_s = (first + start) / RATE_HZ, (first + end) / RATE_HZ
                events.append(Event(start_s, end_s, sound[start:end].copy()))
        self._searched += self._chunk
        self._tape.forget_before(self._searched - self._context)
        return events
