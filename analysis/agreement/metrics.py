"""Sensitivity, predictive values and error rates, each with a 95% confidence interval.

One participant's coughs are alike, so an interval that takes them as independent is too narrow.
Ours: each interval spans both that one and a bootstrap over participants, which alone would be
too narrow when they are few.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from analysis.agreement.estimates import Estimate, Floats, proportion, rate
from analysis.agreement.events import Tally

RESAMPLES = 2000
SEED = 0
NEED_SOUNDS = ("specificity_birring", "npv", "mcc")


@dataclass(frozen=True, slots=True)
class Metrics:
    """`npv` and `mcc` count sound events as Birring's specificity does; `_slots` count seconds."""

    sensitivity: Estimate
    ppv: Estimate
    f1: Estimate
    specificity_birring: Estimate
    npv: Estimate
    mcc: Estimate
    specificity_vizel: Estimate
    npv_slots: Estimate
    mcc_slots: Estimate
    false_positives_per_hour: Estimate
    false_negatives_per_hour: Estimate
    false_positives_per_night: Estimate
    false_negatives_per_night: Estimate


def measure(participants: Sequence[Tally], *, night_hours: float) -> Metrics:
    """The pooled figures, from one tally for each participant.

    The figures for a night are those for an hour, times `night_hours`.
    """
    random = np.random.default_rng(SEED)
    total = sum(participants, Tally())
    estimates = _independent(total, night_hours, random)
    if len(participants) > 1:
        count = len(participants)
        weights = random.multinomial(count, np.full(count, 1 / count), size=RESAMPLES)
        resampled = _figures(weights @ np.array([astuple(t) for t in participants]), night_hours)
        estimates = {name: value.widened(resampled[name]) for name, value in estimates.items()}
    if total.stretches_without_sounds:
        estimates |= dict.fromkeys(NEED_SOUNDS, Estimate())
    return Metrics(**estimates)


def matthews(tp: Floats, fp: Floats, fn: Floats, tn: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))


def _independent(t: Tally, night_hours: float, random: np.random.Generator) -> dict[str, Estimate]:
    hours = t.duration_s / 3600
    counts = np.array(astuple(t), dtype=float)
    point = _figures(counts, night_hours)
    # F1 and Matthews have no exact interval: draw tables from Jeffreys' posterior.
    drawn = _figures(random.gamma(counts + 0.5, size=(RESAMPLES, len(counts))), night_hours)
    combined = {
        name: Estimate.of(float(point[name])).widened(drawn[name])
        for name in ("f1", "mcc", "mcc_slots")
    }
    return combined | {
        "sensitivity": proportion(t.tp, t.tp + t.fn),
        "ppv": proportion(t.tp, t.tp + t.fp),
        "specificity_birring": proportion(t.tn, t.tn + t.fp),
        "npv": proportion(t.tn, t.tn + t.fn),
        "specificity_vizel": proportion(t.slot_tn, t.slot_tn + t.slot_fp),
        "npv_slots": proportion(t.slot_tn, t.slot_tn + t.slot_fn),
        "false_positives_per_hour": rate(t.fp, hours),
        "false_negatives_per_hour": rate(t.fn, hours),
        "false_positives_per_night": rate(t.fp, hours / night_hours),
        "false_negatives_per_night": rate(t.fn, hours / night_hours),
    }


def _figures(tallies: Floats, night_hours: float) -> dict[str, Floats]:
    """Every figure for each row of tallies; NaN where it is undefined."""
    tp, fp, fn, tn, slot_tp, slot_fp, slot_fn, slot_tn, duration_s, _ = tallies.T
    hours = duration_s / 3600
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "sensitivity": tp / (tp + fn),
            "ppv": tp / (tp + fp),
            "f1": 2 * tp / (2 * tp + fp + fn),
            "specificity_birring": tn / (tn + fp),
            "npv": tn / (tn + fn),
            "mcc": matthews(tp, fp, fn, tn),
            "specificity_vizel": slot_tn / (slot_tn + slot_fp),
            "npv_slots": slot_tn / (slot_tn + slot_fn),
            "mcc_slots": matthews(slot_tp, slot_fp, slot_fn, slot_tn),
            "false_positives_per_hour": fp / hours,
            "false_negatives_per_hour": fn / hours,
            "false_positives_per_night": fp / hours * night_hours,
            "false_negatives_per_night": fn / hours * night_hours,
        }
