"""Eni 2022 with a small neural network: cough against everything else."""

from pathlib import Path

import numpy as np
from scipy.special import softmax

from analysis.detection.eni.detector import Arrays, EniDetector

METHOD = "eni-dnn"
LAYERS = 3


class Network:
    def __init__(self, arrays: Arrays) -> None:
        self._layers = [(arrays[f"weight{n}"], arrays[f"bias{n}"]) for n in range(LAYERS)]

    def __call__(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for weight, bias in self._layers[:-1]:
            features = np.maximum(features @ weight.T + bias, 0)
        weight, bias = self._layers[-1]
        return softmax(features @ weight.T + bias, axis=1)[:, 1], np.zeros(len(features))


def create(
    *, threshold: float | None = None, threads: int = 1, weights: Path | None = None
) -> EniDetector:
    return EniDetector(METHOD, Network, threshold, weights)
