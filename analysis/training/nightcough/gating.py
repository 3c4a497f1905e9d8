"""Trains the gate, and sets how readily it opens."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from analysis.detection.nightcough.features import GATE_STRIDE, STEP_FRAMES
from analysis.detection.nightcough.peaks import START
from analysis.training.nightcough.batches import Batch, Batches
from analysis.training.nightcough.fitting import optimise
from analysis.training.nightcough.networks import Counter, Gate

BATCH_SIZE = 32
COUGH_WEIGHT = 20.0
# The share of the counter's coughs that the gate may lose, in windows as hard as training's.
ALLOWED_LOSS = 0.003
_STEPS_A_FRAME = GATE_STRIDE // STEP_FRAMES


def fit_gate(gate: Gate, batches: Batches, steps: int) -> None:
    def loss_of_next() -> Tensor:
        batch = batches.draw(BATCH_SIZE)
        # Each phase of the stride is another example for free.
        phases = [batch.power[:, phase::GATE_STRIDE] for phase in (0, 2)]
        logits = gate(torch.from_numpy(np.concatenate(phases)))
        starts = _starts(batch).repeat(2, 1)
        known = torch.from_numpy(batch.weights[:, START, ::_STEPS_A_FRAME]).repeat(2, 1)
        weights = known * (1 - starts) + COUGH_WEIGHT * starts
        return functional.binary_cross_entropy_with_logits(logits, starts, weights)

    optimise(gate, loss_of_next, steps, rate=1e-2)


def choose_gate_threshold(gate: Gate, counter: Counter, validation: Batches, draws: int) -> float:
    chances = []
    with torch.inference_mode():
        for _ in range(draws):
            batch = validation.draw(BATCH_SIZE)
            power = torch.from_numpy(batch.power)
            scores = counter(power)[0].sigmoid().prod(dim=1).sqrt()[:, ::_STEPS_A_FRAME]
            nearby = functional.max_pool1d(gate(power[:, ::GATE_STRIDE]).sigmoid(), 5, 1, 2)
            chances.append(nearby[(_starts(batch) > 0) & (scores >= 0.5)])
    heard = torch.cat(chances).numpy()
    return round(float(np.quantile(heard, ALLOWED_LOSS)), 4) if len(heard) else 0.0


def _starts(batch: Batch) -> Tensor:
    return torch.from_numpy(batch.targets[:, START, ::_STEPS_A_FRAME])
