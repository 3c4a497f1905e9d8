"""The five networks, whose probabilities are averaged."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from analysis.detection.signal.framing import Floats
from analysis.detection.signal.runtime import OnnxModel

METHOD = "barata"
NETWORKS = 5
# Ours, for speed: a window that the networks so far put under this is not shown to the rest.
HOPELESS_PROBABILITY = 0.02
# Small enough for a batch's first layer to stay in the processor's cache.
BATCH = 2


def network_file(folder: Path, index: int) -> Path:
    return folder / f"network{index + 1}.onnx"


class Ensemble:
    def __init__(self, networks: Sequence[Callable[[Floats], Floats]]) -> None:
        self._networks = networks

    @staticmethod
    @lru_cache(maxsize=2)
    def load(folder: Path, version: str, threads: int) -> "Ensemble":
        """`version` only keeps replaced weights out of the cache."""
        files = [network_file(folder, index) for index in range(NETWORKS)]
        return Ensemble([OnnxModel(file, threads=threads) for file in files])

    def __call__(self, images: Floats) -> Floats:
        means = np.zeros(len(images), np.float32)
        hopeful = np.arange(len(images))
        for count, network in enumerate(self._networks, start=1):
            for at in range(0, len(hopeful), BATCH):
                rows = hopeful[at : at + BATCH]
                means[rows] += (network(images[rows]) - means[rows]) / count
            hopeful = hopeful[means[hopeful] >= HOPELESS_PROBABILITY]
        return np.clip(means, 0, 1)
