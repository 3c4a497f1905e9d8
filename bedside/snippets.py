"""Chooses the few events whose second of sound may leave the room (den Brinker et al. 2025).

The paper says only that their number is limited and that loud events are slightly favoured; the
rules here are ours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

SNIPPET_LEAD_S = 0.25
# Keeps snippets from joining up into a sentence that could be understood.
MIN_SPACING_S = 5.0
HEAD_START = 0.1
# An event this much louder is twice as likely to be chosen.
DOUBLING_DB = 12.0


@dataclass
class SnippetBudget:
    """One session's snippets so far. Times are Unix seconds."""

    session: str
    used: int = 0
    last_s: float = 0.0

    def choose(
        self,
        times_s: Sequence[float],
        levels_dbfs: Sequence[float],
        *,
        cap: int,
        elapsed_share: float,
        limit: int,
        rng: np.random.Generator,
    ) -> set[int]:
        """The indices to send. The cap is released bit by bit, so that mornings get their share."""
        released = min(1.0, HEAD_START + (1 - HEAD_START) * elapsed_share)
        allowance = min(limit, int(np.ceil(cap * released)) - self.used)
        # Sorting by log weight plus Gumbel noise samples in proportion to weight.
        keys = np.asarray(levels_dbfs) * np.log(2) / DOUBLING_DB + rng.gumbel(size=len(times_s))
        chosen: set[int] = set()
        taken_s = [self.last_s]
        for index in np.argsort(-keys).tolist():
            if len(chosen) >= allowance:
                break
            if all(abs(times_s[index] - other_s) >= MIN_SPACING_S for other_s in taken_s):
                chosen.add(index)
                taken_s.append(times_s[index])
        self.used += len(chosen)
        self.last_s = taken_s[-1] if len(taken_s) == 1 else max(taken_s[1:])
        return chosen
