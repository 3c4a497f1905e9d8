"""One of Barata's networks, its training and its export.

The paper fixes the first layer, the depth and the cost. The other widths are ours, chosen to meet
that cost, and so is batch normalisation, which lets it converge in minutes on one core.
"""

import warnings
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from analysis.detection.barata.windows import BANDS, COLUMNS

# Each separable layer's channels in, channels out and kernel size.
SEPARABLE_LAYERS = ((16, 32, 3), (32, 64, 3), (64, 64, 5), (64, 128, 5))
BATCH = 32
LEARNING_RATE = 6e-3


def build() -> nn.Sequential:
    layers: list[nn.Module] = [nn.Conv2d(1, 16, (1, 7), bias=False)]
    for inputs, outputs, size in SEPARABLE_LAYERS:
        layers += [
            nn.MaxPool2d(2),
            nn.BatchNorm2d(inputs),
            nn.ReLU(inplace=True),
            nn.Conv2d(inputs, inputs, size, padding=size // 2, groups=inputs, bias=False),
            nn.Conv2d(inputs, outputs, 1, bias=False),
        ]
    width = SEPARABLE_LAYERS[-1][1]
    layers += [nn.BatchNorm2d(width), nn.AdaptiveMaxPool2d(1), nn.ReLU(), nn.Flatten()]
    network = nn.Sequential(*layers, nn.Dropout(0.5), nn.Linear(width, 1), nn.Flatten(0))
    for layer in network:
        if isinstance(layer, nn.Conv2d | nn.Linear):
            nn.init.xavier_uniform_(layer.weight)
    return network


def fit(coughs: list[np.ndarray], others: list[np.ndarray], *, steps: int, seed: int) -> nn.Module:
    """Adam on minibatches that are half coughs."""
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = build().to(memory_format=torch.channels_last)
    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, total_steps=steps, pct_start=0.15
    )
    targets = torch.tensor([1.0, 0.0]).repeat_interleave(BATCH // 2)
    for _ in range(steps):
        images = torch.cat([_draw(coughs, rng), _draw(others, rng)])
        logits = network(images.contiguous(memory_format=torch.channels_last))
        loss = nn.functional.binary_cross_entropy_with_logits(logits, targets)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network.eval()


def export(network: nn.Module, path: Path) -> None:
    with warnings.catch_warnings():
        # The newer exporter needs another package, and writes source paths into the model.
        warnings.simplefilter("ignore", DeprecationWarning)
        torch.onnx.export(
            nn.Sequential(network, nn.Sigmoid()).eval(),
            (torch.zeros(1, 1, BANDS, COLUMNS),),
            path,
            input_names=["spectrograms"],
            output_names=["probabilities"],
            dynamic_axes={"spectrograms": {0: "windows"}, "probabilities": {0: "windows"}},
            opset_version=17,
            dynamo=False,
        )


def _draw(images: list[np.ndarray], rng: np.random.Generator) -> Tensor:
    chosen = [images[index] for index in rng.integers(len(images), size=BATCH // 2)]
    return torch.from_numpy(np.stack(chosen)).float()
