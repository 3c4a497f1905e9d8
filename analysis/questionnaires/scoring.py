"""Scores, their bands, and how they go with cough counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean
from typing import Any

from analysis.questionnaires.definition import Definition, Score

MIN_PAIRS = 5


@dataclass(frozen=True)
class Correlation:
    """Spearman's rho. It is None with under `MIN_PAIRS` pairs, or if either side never varies."""

    pairs: int
    rho: float | None = None


def compute_scores(definition: Definition, answers: Mapping[str, Any]) -> dict[str, float | None]:
    """A score is None if any of its items has no answer, since a partial sum would look better."""
    return {score.name: _compute(score, answers) for score in definition.scores}


def band_of(score: Score, value: float | None) -> str:
    reached = [band for band in score.bands if value is not None and value >= band.lowest]
    return max(reached, key=lambda band: band.lowest).label if reached else ""


def score_range(definition: Definition, score: Score) -> tuple[float, float] | None:
    """The lowest and highest possible score, if every item has limits."""
    lowest, highest = {}, {}
    for item in map(definition.item, score.items):
        codes = tuple(float(choice.code) for choice in item.choices)
        limits: tuple[float | None, ...] = codes or (item.minimum, item.maximum)
        known = [limit for limit in limits if limit is not None]
        if len(known) < len(limits):
            return None
        lowest[item.name], highest[item.name] = min(known), max(known)
    return _combine(score, lowest), _combine(score, highest)


def pair_with_counts(
    scores: Mapping[date, float], counts: Mapping[date, float], *, recall_nights: int
) -> list[tuple[float, float]]:
    """Each score with the mean count of the nights that it looks back on, its own being the last.

    Ours: a score is left out unless at least half of those nights have a count.
    """
    pairs = []
    for night, score in sorted(scores.items()):
        recalled = (night - timedelta(days=back) for back in range(recall_nights))
        known = [counts[day] for day in recalled if day in counts]
        if 2 * len(known) >= recall_nights:
            pairs.append((score, fmean(known)))
    return pairs


def correlate(pairs: Sequence[tuple[float, float]]) -> Correlation:
    """There is no p-value, because one person's consecutive nights are not independent."""
    from scipy.stats import spearmanr  # slow to import

    sides = list(zip(*pairs, strict=True))
    if len(pairs) < MIN_PAIRS or any(len(set(side)) == 1 for side in sides):
        return Correlation(len(pairs))
    return Correlation(len(pairs), float(spearmanr(*sides).statistic))


def _compute(score: Score, answers: Mapping[str, Any]) -> float | None:
    if any(answers.get(name) is None for name in score.items):
        return None
    return _combine(score, answers)


def _combine(score: Score, answers: Mapping[str, Any]) -> float:
    values = [float(answers[name]) for name in score.items]
    return fmean(values) if score.method == "mean" else sum(values)
