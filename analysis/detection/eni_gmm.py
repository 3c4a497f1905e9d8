"""Eni 2022 with Gaussian mixtures for cough, snore and noise. It also reports snores."""

from pathlib import Path

import numpy as np
from scipy.special import expit

from analysis.detection.eni.detector import Arrays, EniDetector
from analysis.detection.signal.mixtures import Mixture

METHOD = "eni-gmm"
GAUSSIANS = {"cough": 1, "snore": 1, "noise": 16}
# Ours: a score is the logistic of the log-likelihood ratio over this, so that it does not saturate.
RATIO_SCALE = 4.0


class Mixtures:
    def __init__(self, arrays: Arrays) -> None:
        # A model that was trained without snore labels has no snore mixture.
        names = [name for name in GAUSSIANS if f"{name}_means" in arrays]
        self._mixtures = {name: Mixture.from_arrays(arrays, name) for name in names}

    def __call__(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cough, then snore, each against the better of the other two classes."""
        scores = {name: each.log_likelihood(features) for name, each in self._mixtures.items()}
        cough, snore, noise = scores["cough"], scores.get("snore", -np.inf), scores["noise"]
        cough_ratio = cough - np.maximum(snore, noise)
        snore_ratio = snore - np.maximum(cough, noise)
        return expit(cough_ratio / RATIO_SCALE), expit(snore_ratio / RATIO_SCALE)


def create(
    *, threshold: float | None = None, threads: int = 1, weights: Path | None = None
) -> EniDetector:
    return EniDetector(METHOD, Mixtures, threshold, weights)
