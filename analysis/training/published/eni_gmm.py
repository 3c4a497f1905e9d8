"""Trains Eni's mixtures for cough, snore and noise."""

from pathlib import Path

import numpy as np

from analysis.detection.eni_gmm import METHOD, Mixtures
from analysis.detection.model_card import ARRAYS_FILE
from analysis.training.published.eni import Examples, fit_mixtures, prepare
from analysis.training.published.material import Material
from analysis.training.published.validation import write_card

# An event is a snore where that is the likeliest of the three classes.
SNORE_THRESHOLD = 0.5


def train(material: Material, out: Path, *, effort: float = 1.0) -> None:
    fit(material, prepare(material, effort), out)


def fit(material: Material, examples: Examples, out: Path) -> None:
    """Without labelled snores, the model counts coughs only."""
    mixtures = fit_mixtures(examples.fitting)
    arrays = {"centre": examples.centre, "scale": examples.scale}
    for name, mixture in mixtures.items():
        arrays |= mixture.to_arrays(name)
    np.savez_compressed(out / ARRAYS_FILE, allow_pickle=False, **arrays)

    coughs, _ = Mixtures(arrays)(examples.validation.features)
    settings = examples.card_settings()
    if "snore" in mixtures:
        settings["snore_threshold"] = SNORE_THRESHOLD
    chosen = examples.choose_threshold(material.validation, coughs)
    write_card(out, METHOD, material, chosen, settings)
