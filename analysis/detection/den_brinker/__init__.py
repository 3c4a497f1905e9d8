"""den Brinker et al. 2025 (doi:10.3390/s25020404): sound transients, their features, and trees.

A device runs `EventFinder` and sends the features. A `Classifier` scores them later.
"""

from pathlib import Path

from analysis.detection.den_brinker.classifier import (
    METHOD,
    PERSONAL_THRESHOLD,
    TREE_PARAMETERS,
    TREE_ROUNDS,
    Classifier,
)
from analysis.detection.den_brinker.detector import DenBrinkerDetector
from analysis.detection.den_brinker.events import (
    CONTEXT_AFTER_S,
    CONTEXT_BEFORE_S,
    LATENCY_S,
    EventFinder,
    SoundEvent,
    features_at,
)
from analysis.detection.den_brinker.features import FEATURE_NAMES, FEATURE_VERSION

__all__ = [
    "CONTEXT_AFTER_S",
    "CONTEXT_BEFORE_S",
    "FEATURE_NAMES",
    "FEATURE_VERSION",
    "LATENCY_S",
    "METHOD",
    "PERSONAL_THRESHOLD",
    "TREE_PARAMETERS",
    "TREE_ROUNDS",
    "Classifier",
    "EventFinder",
    "SoundEvent",
    "create",
    "features_at",
]


def create(
    *, threshold: float | None = None, threads: int = 1, weights: Path | None = None
) -> DenBrinkerDetector:
    return DenBrinkerDetector(Classifier.load(weights, threads=threads), threshold)
