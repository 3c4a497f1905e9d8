"""The papers' three rules that turn the probabilities of overlapping windows into coughs."""

from dataclasses import dataclass

# Ours: a stream needs a bound on a run's length. This one is 6.5 s.
LONGEST_RUN = 100


@dataclass(frozen=True)
class Rules:
    """A lone window counts if its mean with the next exceeds `lone_mean` (2020), or if the next
    exceeds `lone_next` (2023, where it is 0.62). A run longer than `longest_single` is two coughs.
    """

    lone_mean: float = 0.9
    lone_next: float = 1.0
    longest_single: int = 8


@dataclass(frozen=True, slots=True)
class Run:
    """One cough: windows from `first` up to but not including `last`."""

    first: int
    last: int
    score: float


class Segmenter:
    """Takes one probability a window, in order; None for a window that was too quiet."""

    def __init__(self, threshold: float, rules: Rules) -> None:
        self._threshold = threshold
        self._rules = rules
        self._run: list[float] = []
        self._seen = 0

    def push(self, probability: float | None) -> list[Run]:
        is_over = probability is not None and probability >= self._threshold
        coughs = []
        if self._run and (not is_over or len(self._run) == LONGEST_RUN):
            coughs = self._close(following=probability or 0.0)
        if probability is not None and is_over:
            self._run.append(probability)
        self._seen += 1
        return coughs

    def _close(self, following: float) -> list[Run]:
        run, self._run = self._run, []
        first, rules = self._seen - len(run), self._rules
        is_backed = (run[0] + following) / 2 > rules.lone_mean or following > rules.lone_next
        if len(run) == 1 and not is_backed:
            return []
        if len(run) <= rules.longest_single:
            return [Run(first, self._seen, max(run))]
        half = len(run) // 2
        return [
            Run(first, first + half, max(run[:half])),
            Run(first + half, self._seen, max(run[half:])),
        ]
