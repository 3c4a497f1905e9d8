"""Trains Eni's network on the features that the mixtures selected.

Ours: a larger batch and learning rate than the paper's 32 and 5e-6, so that it takes seconds.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from analysis.detection.eni_dnn import METHOD, Network
from analysis.detection.model_card import ARRAYS_FILE
from analysis.training.published.eni import Examples, prepare
from analysis.training.published.material import Material
from analysis.training.published.validation import write_card

UNITS = 100
STEPS = 20_000
BATCH = 256
LEARNING_RATE = 3e-3


def train(material: Material, out: Path, *, effort: float = 1.0) -> None:
    fit(material, prepare(material, effort), out, steps=max(round(STEPS * effort), 100))


def fit(material: Material, examples: Examples, out: Path, *, steps: int = STEPS) -> None:
    torch.manual_seed(0)
    features = torch.from_numpy(examples.fitting.features).float()
    labels = torch.from_numpy(examples.fitting.classes == "cough").long()
    layers = [nn.Linear(features.shape[1], UNITS), nn.Linear(UNITS, UNITS), nn.Linear(UNITS, 2)]
    network = nn.Sequential(layers[0], nn.ReLU(), nn.Dropout(0.5), layers[1], nn.ReLU(), layers[2])
    loss = nn.CrossEntropyLoss(weight=len(labels) / torch.bincount(labels))
    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=steps)
    for _ in range(steps):
        rows = torch.randint(len(labels), (BATCH,))
        optimiser.zero_grad()
        loss(network(features[rows]), labels[rows]).backward()
        optimiser.step()
        schedule.step()

    arrays = {"centre": examples.centre, "scale": examples.scale}
    for index, layer in enumerate(layers):
        arrays[f"weight{index}"] = layer.weight.detach().numpy()
        arrays[f"bias{index}"] = layer.bias.detach().numpy()
    np.savez_compressed(out / ARRAYS_FILE, allow_pickle=False, **arrays)
    scores, _ = Network(arrays)(examples.validation.features)
    chosen = examples.choose_threshold(material.validation, scores)
    write_card(out, METHOD, material, chosen, examples.card_settings())
