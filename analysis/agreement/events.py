"""Sorts the events of one fully labelled stretch into right and wrong."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from analysis.agreement.estimates import Floats
from analysis.agreement.matching import as_events, match_starts, starts_within, unpaired


def no_events() -> Floats:
    return as_events([])


@dataclass(frozen=True)
class Comparison:
    """A stretch in which every cough was labelled, and what a detector found there.

    Events are rows of start and end, sorted by start, in seconds from the start of the stretch.
    `sounds` are all the sound events, coughs or not; None when they are unknown.
    """

    duration_s: float
    reference: Floats
    test: Floats
    unsure: Floats = field(default_factory=no_events)
    sounds: Floats | None = None

    def without_unsure(self, tolerance_s: float) -> "Comparison":
        """Drop the detections and sounds that only an event marked unsure accounts for."""
        if not len(self.unsure):
            return self
        pairs = match_starts(self.reference, self.test, tolerance_s)
        doubtful = starts_within(self.test[:, 0], self.unsure, tolerance_s)
        doubtful &= unpaired(len(self.test), [j for _, j in pairs])
        sounds = self.sounds
        if sounds is not None:
            sounds = sounds[~starts_within(sounds[:, 0], self.unsure, tolerance_s)]
        return replace(self, test=self.test[~doubtful], sounds=sounds)

    def as_epochs(self, join: Callable[[Floats], Floats], tolerance_s: float) -> "Comparison":
        """The same stretch with coughs joined into epochs, and other sounds by the same rule."""
        sure = self.without_unsure(tolerance_s)
        return replace(
            sure,
            reference=join(sure.reference),
            test=join(sure.test),
            sounds=None if sure.sounds is None else join(other_sounds(sure, tolerance_s)),
        )


@dataclass(frozen=True, slots=True)
class Tally:
    """Counts that add up over stretches. `tn` counts sound events, the `slot_` ones seconds."""

    tp: int = 0
    fp: int = 0
    fn: int = 0
    tn: int = 0
    slot_tp: int = 0
    slot_fp: int = 0
    slot_fn: int = 0
    slot_tn: int = 0
    duration_s: float = 0.0
    stretches_without_sounds: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def tally(comparison: Comparison, tolerance_s: float) -> Tally:
    sure = comparison.without_unsure(tolerance_s)
    pairs = match_starts(sure.reference, sure.test, tolerance_s)
    false = sure.test[unpaired(len(sure.test), [j for _, j in pairs])]

    slots = math.ceil(sure.duration_s)
    labelled = _slots(sure.reference, slots)
    # A match takes its reference's slot, so a start that is just across a border is no error.
    detected = _slots(sure.reference[[i for i, _ in pairs]], slots) | _slots(false, slots)
    judged = labelled | detected | ~_slots(sure.unsure, slots)
    return Tally(
        tp=len(pairs),
        fp=len(false),
        fn=len(sure.reference) - len(pairs),
        tn=len(other_sounds(sure, tolerance_s)),
        slot_tp=int(np.sum(labelled & detected)),
        slot_fp=int(np.sum(~labelled & detected)),
        slot_fn=int(np.sum(labelled & ~detected)),
        slot_tn=int(np.sum(~labelled & ~detected & judged)),
        duration_s=sure.duration_s,
        stretches_without_sounds=int(sure.sounds is None),
    )


def other_sounds(comparison: Comparison, tolerance_s: float) -> Floats:
    """The sound events that neither side calls a cough: Birring's true negatives."""
    if comparison.sounds is None:
        return no_events()
    starts_s = comparison.sounds[:, 0]
    called = starts_within(starts_s, comparison.reference, tolerance_s)
    called |= starts_within(starts_s, comparison.test, tolerance_s)
    return comparison.sounds[~called]


def _slots(events: Floats, count: int) -> NDArray[np.bool_]:
    """The one-second slots in which an event starts."""
    slots = np.zeros(count, dtype=bool)
    slots[np.clip(events[:, 0].astype(int), 0, count - 1)] = True
    return slots
