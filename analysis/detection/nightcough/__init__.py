"""The default method (ours): a cheap gate hears everything, and a counter looks where it opens.

It was trained on voluntary coughs and everyday sounds played through measured rooms, not on real
nights. Sneezes, throat clearing and laughter are its likeliest false coughs. See
`docs/model-card.md`.
"""

from pathlib import Path

from analysis.detection.model_card import weights_folder
from analysis.detection.nightcough.detector import NightcoughDetector
from analysis.detection.nightcough.model import METHOD, load_model


def create(
    *, threshold: float | None = None, threads: int = 1, weights: Path | None = None
) -> NightcoughDetector:
    return NightcoughDetector(load_model(weights_folder(METHOD, weights)), threshold, threads)
