"""Turns the counter's two answers a step into single coughs."""

import numpy as np

from analysis.detection.interface import Detection
from analysis.detection.nightcough.features import STEP_S
from analysis.detection.signal.framing import Floats

START, INSIDE = 0, 1
# In steps of 20 ms: starts are over 0.2 s apart, and a cough lasts from 0.12 to 1 s.
APART = 10
SHORTEST = 6
LONGEST = 50
# Below this a peak is not even a candidate, whatever the threshold.
FAINTEST = 0.02
# A start this strong ends the cough before it. It is fixed so that ends ignore the threshold.
CLEAR_START = 0.3
_BEHIND = APART + 1
_AHEAD = LONGEST + APART + 1


class PeakPicker:
    """A cough is a peak of "starts here", scored by its geometric mean with "inside"."""

    def __init__(self, threshold: float, first_step: int = 0) -> None:
        self._threshold = max(threshold, FAINTEST)
        self._held: Floats = np.zeros((2, _BEHIND), np.float32)
        self._held_from_step = first_step - _BEHIND

    @property
    def settled_s(self) -> float:
        return max(0.0, (self._held_from_step + _BEHIND) * STEP_S)

    def feed(self, answers: Floats) -> list[Detection]:
        """Takes the next (2, steps) answers."""
        held = np.concatenate([self._held, answers], axis=1)
        settled = max(0, held.shape[1] - _BEHIND - _AHEAD)
        found = self._pick(held, _BEHIND + settled) if settled and held.any() else []
        self._held = held[:, settled:]
        self._held_from_step += settled
        return found

    def _pick(self, answers: Floats, before_step: int) -> list[Detection]:
        starts = np.zeros_like(answers[START])
        starts[1:-1] = (answers[START, :-2] + answers[START, 1:-1] + answers[START, 2:]) / 3
        peaks = _peaks(starts)
        found = []
        for step in peaks[peaks < before_step].tolist():
            inside = answers[INSIDE, step : step + LONGEST]
            level = float(inside[:SHORTEST].mean())
            score = round(float(np.sqrt(starts[step] * level)), 4)
            if score < self._threshold:
                continue
            endings = np.flatnonzero(inside[SHORTEST:] < level / 2) + SHORTEST
            followers = peaks[(peaks > step) & (starts[peaks] >= CLEAR_START)] - step
            length = int(min([LONGEST, *endings[:1], *followers[:1]]))
            first = self._held_from_step + step
            if first + length > 0:
                start_s, end_s = max(0, first) * STEP_S, (first + length) * STEP_S
                found.append(Detection(round(start_s, 2), round(end_s, 2), score))
        return found


def _peaks(starts: Floats) -> np.ndarray:
    """The steps that are highest within `APART` of themselves; of equals, the first."""
    steps = np.flatnonzero(starts[_BEHIND:-_BEHIND] >= FAINTEST**2) + _BEHIND
    around = starts[steps[:, np.newaxis] + np.arange(-APART, APART + 1)]
    return steps[around.argmax(axis=1) == APART]
