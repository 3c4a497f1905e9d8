"""From a corpus to a weights folder."""

import logging
import math
from pathlib import Path

from analysis.training.nightcough.calibration import calibrate
from analysis.training.nightcough.export import export
from analysis.training.nightcough.rounds import FIRST, LAST, Rounds

log = logging.getLogger(__name__)

GATE_STEPS = 8000
HEARINGS = 3


def make_weights(
    corpus: Path, out: Path, work: Path, effort: float = 1.0, limit_s: float = math.inf
) -> None:
    """`limit_s` caps the wall time of each of the counter's rounds."""
    rounds = Rounds(corpus, work, effort, limit_s)
    first = rounds.counter_after(FIRST, None)
    card = export(rounds.gate(first, GATE_STEPS), rounds.counter_after(LAST, first), out)
    log.info("Choosing the thresholds")
    card = calibrate(card, out, rounds.corpus, math.ceil(HEARINGS * min(effort, 1)))
    card.training["steps"] = rounds.steps_taken
    card.save(out)
