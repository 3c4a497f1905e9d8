"""The training loop of the counter."""

import logging
import time
from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from analysis.detection.nightcough.peaks import INSIDE, START
from analysis.training.nightcough.batches import Batch, Batches
from analysis.training.nightcough.networks import Counter

log = logging.getLogger(__name__)

BATCH_SIZE = 32
START_WEIGHT = 4.0
NAMING_WEIGHT = 0.015
PEAK_WEIGHT = 0.05
AVERAGE_EVERY = 8
# Without hardware for it, bfloat16 is far slower than single precision.
BFLOAT16 = bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def optimise(
    network: torch.nn.Module, loss_of_next: Callable[[], Tensor], steps: int, rate: float
) -> None:
    """AdamW over one cycle. The network ends with a moving average of its weights."""
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.12)
    decay = 1 - min(1, 10 * AVERAGE_EVERY / steps)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(decay), use_buffers=True)
    network.train()
    total = 0.0
    for step in range(1, steps + 1):
        loss = loss_of_next()
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        optimiser.step()
        schedule.step()
        if step % AVERAGE_EVERY == 0:
            average.update_parameters(network)
        total += loss.item()
        if step % 200 == 0:
            log.info(
                "step %d of %d: loss %.4f, %.0f s of CPU",
                step,
                steps,
                total / 200,
                time.process_time(),
            )
            total = 0.0
    network.load_state_dict(average.module.state_dict())
    network.eval()


def fit_counter(counter: Counter, batches: Batches, steps: int, rate: float = 4e-3) -> None:
    counter.to(memory_format=torch.channels_last)

    def loss_of_next() -> Tensor:
        batch = batches.draw(BATCH_SIZE)
        with torch.autocast("cpu", torch.bfloat16, enabled=BFLOAT16):
            logits, names = counter(torch.from_numpy(batch.power))
        scores = logits.detach().float().sigmoid().prod(dim=1).sqrt()
        batches.report(batch, scores[:, 10:-10].amax(dim=1).numpy())
        return _loss(logits.float(), names.float(), batch)

    optimise(counter, loss_of_next, steps, rate)


def _loss(logits: Tensor, names: Tensor, batch: Batch) -> Tensor:
    targets, weights = torch.from_numpy(batch.targets), torch.from_numpy(batch.weights)
    each = functional.binary_cross_entropy_with_logits(logits, targets, weights, reduction="none")
    # One high step makes a false cough, however low the rest are, so the worst is charged again.
    worst = (each[:, START] * (1 - targets[:, START])).amax(dim=1)
    starts = each[:, START] * (1 + targets[:, START])
    naming = functional.cross_entropy(
        names, torch.from_numpy(batch.labels), ignore_index=-1, label_smoothing=0.1
    )
    return (
        START_WEIGHT * starts.mean()
        + each[:, INSIDE].mean()
        + PEAK_WEIGHT * worst.mean()
        + NAMING_WEIGHT * naming
    )
