"""Counts by hour and by night from labelled stretches, and their repeatability within a day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from analysis.agreement.events import Comparison

HOUR_S = 3600


@dataclass(frozen=True)
class Place:
    """Where a stretch lies. `start` is in the participant's time zone."""

    participant: str
    night: date
    recording: str
    start: datetime

    def hours(self, duration_s: float) -> Iterator[tuple[str, float, float]]:
        """Each clock hour that the stretch touches, with its start and end within the stretch."""
        into_hour_s = self.start.minute * 60 + self.start.second + self.start.microsecond / 1e6
        for start_s in np.arange(-into_hour_s, duration_s, HOUR_S).tolist():
            # Stepping in UTC keeps apart the two hours that a clock change names alike.
            moment = self.start.astimezone(UTC) + timedelta(seconds=start_s)
            name = moment.astimezone(self.start.tzinfo).isoformat(" ", "minutes")
            yield name, max(start_s, 0), min(start_s + HOUR_S, duration_s)


@dataclass(slots=True)
class CountPair:
    """Both counts in the labelled part of one hour, night or recording."""

    participant: str
    period: str
    labelled_s: float = 0.0
    reference: int = 0
    test: int = 0

    def add(self, comparison: Comparison, start_s: float, end_s: float) -> None:
        self.labelled_s += end_s - start_s
        self.reference += int(np.ptp(np.searchsorted(comparison.reference[:, 0], [start_s, end_s])))
        self.test += int(np.ptp(np.searchsorted(comparison.test[:, 0], [start_s, end_s])))


Placed = Sequence[tuple[Place, Comparison]]


def counts_by_hour(stretches: Placed) -> list[CountPair]:
    pairs: dict[tuple[str, str], CountPair] = {}
    for place, comparison in stretches:
        for hour, start_s, end_s in place.hours(comparison.duration_s):
            key = (place.participant, hour)
            pairs.setdefault(key, CountPair(*key)).add(comparison, start_s, end_s)
    return [pairs[key] for key in sorted(pairs)]


def counts_by_night(stretches: Placed) -> list[CountPair]:
    pairs: dict[tuple[str, str], CountPair] = {}
    for place, comparison in stretches:
        key = (place.participant, place.night.isoformat())
        pairs.setdefault(key, CountPair(*key)).add(comparison, 0, comparison.duration_s)
    return [pairs[key] for key in sorted(pairs)]


def repeated_recordings(stretches: Placed) -> list[tuple[CountPair, CountPair]]:
    """The first and the second labelled recording of each session that has two."""
    nights: dict[tuple[str, str], dict[str, CountPair]] = defaultdict(dict)
    for place, comparison in sorted(stretches, key=lambda item: item[0].start.timestamp()):
        key = (place.participant, place.night.isoformat())
        pair = nights[key].setdefault(place.recording, CountPair(*key))
        pair.add(comparison, 0, comparison.duration_s)
    recordings = (list(nights[key].values()) for key in sorted(nights))
    return [(pairs[0], pairs[1]) for pairs in recordings if len(pairs) > 1]
