"""Barata et al. 2020 (doi:10.2196/18082): five small CNNs over overlapping 650 ms windows.

Made for a phone by the bed of people with asthma. A run of windows is at most two coughs, so
fast bouts are undercounted.
"""

from pathlib import Path

from analysis.detection.barata.continuous import ContinuousDetector
from analysis.detection.barata.ensemble import METHOD, Ensemble
from analysis.detection.barata.segmentation import Rules
from analysis.detection.model_card import ModelCard, weights_folder


def create(
    *, threshold: float | None = None, threads: int = 1, weights: Path | None = None
) -> ContinuousDetector:
    folder = weights_folder(METHOD, weights)
    card = ModelCard.load(folder, METHOD)
    return ContinuousDetector(
        Ensemble.load(folder, card.version, threads),
        version=card.version,
        threshold=card.threshold if threshold is None else threshold,
        gate_dbfs=card.settings["gate_dbfs"],
        rules=Rules(**card.settings["rules"]),
    )
