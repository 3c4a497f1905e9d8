"""Draws training windows: a sound, often a second one under it, noise, and a microphone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.detection.nightcough.features import FRAME_S, STEP_FRAMES, WINDOW_FRAMES
from analysis.detection.signal.framing import Floats
from analysis.training.corpus import Clip
from analysis.training.nightcough import channel
from analysis.training.nightcough.channel import power_ratio
from analysis.training.nightcough.nuisances import nuisance
from analysis.training.nightcough.pool import CONFUSABLE, Pool, Variant, variant_of
from analysis.training.nightcough.targets import SURE, Mark, blank_targets, draw_marks

STEPS = WINDOW_FRAMES // STEP_FRAMES
SHARES = {"marked": 0.14, "labelled": 0.24, "confusable": 0.27, "speech": 0.11, "other": 0.24}
NUISANCE_SHARE = 0.04
SPEECH = {"speech", "speech_word", "counting", "vowel"}
BACKGROUNDS = {"snoring", "breathing", "speech", "music"}
SLOT_S = 1.5
# A spot that fools the model is drawn up to this many times as often as one that never does.
MINING_BOOST = 25


@dataclass(frozen=True, slots=True)
class Batch:
    """`power` is (windows, frames, bands); `targets` and `weights` are (windows, 2, steps)."""

    power: Floats
    targets: Floats
    weights: Floats
    labels: np.ndarray
    spots: np.ndarray


class Batches:
    """A spot is a moment in a clip that a window is laid over: a cough, or another sound."""

    def __init__(
        self, clips: Sequence[Clip], marks: Mapping[str, list[Mark]], pool: Pool, seed: int
    ) -> None:
        self._rng = np.random.default_rng(seed)
        self._marks = marks
        self._pool = pool
        self.labels = sorted({clip.label for clip in clips})
        self._spots = [(clip, at_s) for clip in clips for at_s in self._moments(clip)]
        self._kinds = np.array([_kind(clip) for clip, _ in self._spots])
        self._priors = np.array([self._prior(clip) for clip, _ in self._spots])
        self._errors = np.full(len(self._spots), 0.05)
        others = [clip for clip in clips if clip.label not in ("cough", "other")]
        self._backgrounds = [
            [clip for clip in others if clip.label in BACKGROUNDS and clip.label == label]
            for label in sorted(BACKGROUNDS)
        ] + [others] * 3
        self._backgrounds = [group for group in self._backgrounds if group]
        self._nuisances = [variant_of(nuisance(self._rng)) for _ in range(400)]

    def draw(self, size: int) -> Batch:
        spots = self._rng.choice(len(self._spots), size, p=self._chances())
        spots[self._rng.random(size) < NUISANCE_SHARE] = -1
        power, targets, weights = map(np.stack, zip(*map(self._window, spots), strict=True))
        labels = [self.labels.index(self._spots[i][0].label) if i >= 0 else -1 for i in spots]
        return Batch(power, targets, weights, np.array(labels), spots)

    def report(self, batch: Batch, highest_scores: Floats) -> None:
        """Hard-negative mining: remember how much each non-cough spot looked like a cough."""
        for spot, score in zip(batch.spots, highest_scores, strict=True):
            if spot >= 0 and self._spots[spot][0].label != "cough":
                self._errors[spot] += 0.3 * (score - self._errors[spot])

    def _chances(self) -> np.ndarray:
        chances = self._priors * (1 + MINING_BOOST * np.minimum(1, 3 * self._errors))
        for kind, share in enumerate(SHARES.values()):
            chosen = self._kinds == kind
            if chosen.any():
                chances[chosen] *= share / chances[chosen].sum()
        return chances / chances.sum()

    def _moments(self, clip: Clip) -> list[float]:
        if clip.label == "cough":
            return [mark.start_s for mark in self._marks.get(clip.file, []) if mark.score >= SURE]
        slots = max(1, round(clip.seconds / SLOT_S))
        return [(slot + 0.5) * clip.seconds / slots for slot in range(slots)]

    def _prior(self, clip: Clip) -> float:
        if clip.label == "cough":
            # People count for more than coughs: a long bout must not drown a short one.
            return len(self._marks[clip.file]) ** -0.5
        return {"snoring": 4, "sneezing": 3, "laughing": 2, "other": 0.5}.get(clip.label, 1)

    def _window(self, spot: int) -> tuple[Floats, Floats, Floats]:
        rng = self._rng
        if spot < 0:
            variant = self._nuisances[rng.integers(len(self._nuisances))]
            power, targets, weights = self._lay(variant, rng.uniform(1, 3), [])
        else:
            clip, at_s = self._spots[spot]
            variant = self._pool.pick(clip, rng)
            power, targets, weights = self._lay(variant, at_s, self._marks.get(clip.file, []))
        power = channel.shift_bands(power, rng) * channel.colour(rng, 2)
        if self._backgrounds and rng.random() < 0.35:
            power += self._background() * power_ratio(rng.uniform(-28, 2))
        snr_db = rng.uniform(6, 35) if rng.random() < 0.6 else rng.uniform(30, 70)
        power += channel.steady_noise(rng) * power_ratio(-snr_db)
        power *= channel.colour(rng, 2.5) * channel.band_limits(rng)
        if rng.random() < 0.5:
            power += channel.steady_noise(rng) * power_ratio(-rng.uniform(25, 60))
        return channel.process(power, rng) * power_ratio(rng.uniform(-60, -5)), targets, weights

    def _lay(
        self, variant: Variant, at_s: float, marks: list[Mark]
    ) -> tuple[Floats, Floats, Floats]:
        """A window with the moment `at_s` somewhere in it, at a slightly different pace."""
        rng = self._rng
        frame_s = FRAME_S * variant.speed * np.exp(rng.uniform(-0.2, 0.2))
        times_s = at_s + (np.arange(WINDOW_FRAMES) - rng.uniform(40, 200)) * frame_s
        power = variant.power(np.rint(times_s / variant.speed / FRAME_S).astype(int))
        if rng.random() < 0.25:
            # A sound on its own, as most of a night's are: its neighbours are faded out.
            from_s, to_s = at_s - rng.uniform(0.03, 0.4), at_s + rng.uniform(0.3, 1)
            if marks:
                from_s = max(
                    [from_s, *(min(m.end_s, at_s - 0.03) for m in marks if m.start_s < at_s)]
                )
                to_s = min([at_s + 1.5, *(m.start_s - 0.06 for m in marks if m.start_s > at_s)])
                marks = [mark for mark in marks if mark.start_s == at_s]
            power *= _fade(times_s, from_s, to_s)[:, None]
        targets, weights = blank_targets(STEPS)
        draw_marks(marks, times_s[::STEP_FRAMES], targets, weights)
        return power, targets, weights

    def _background(self) -> Floats:
        rng = self._rng
        group = self._backgrounds[rng.integers(len(self._backgrounds))]
        variant = self._pool.pick(group[rng.integers(len(group))], rng)
        start = rng.integers(len(variant.magnitudes)) - WINDOW_FRAMES // 2
        return variant.power(start + np.arange(WINDOW_FRAMES)) * channel.colour(rng, 2)


def _fade(times_s: np.ndarray, from_s: float, to_s: float) -> Floats:
    outside = np.maximum((from_s - times_s) * 3000, (times_s - to_s) * 1500)
    return power_ratio(-np.clip(outside, 0, 100))


def _kind(clip: Clip) -> int:
    if clip.label == "cough":
        name = "marked" if clip.coughs else "labelled"
    elif clip.label in CONFUSABLE:
        name = "confusable"
    else:
        name = "speech" if clip.label in SPEECH else "other"
    return list(SHARES).index(name)
