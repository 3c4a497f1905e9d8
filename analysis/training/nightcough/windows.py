"""Makes one training window: a sound, often a second one under it, noise, and a microphone."""

from collections.abc import Sequence

import numpy as np

from analysis.detection.nightcough.features import FRAME_S, STEP_FRAMES, WINDOW_FRAMES
from analysis.detection.signal.framing import Floats
from analysis.training.corpus import Clip
from analysis.training.nightcough import channel
from analysis.training.nightcough.channel import power_ratio
from analysis.training.nightcough.pool import Pool, Variant
from analysis.training.nightcough.targets import Mark, targets_for

BACKGROUNDS = ("breathing", "music", "snoring", "speech")
# A cough is taught only if its first 0.2 s is at least twice the rest of the sound in a quarter
# of the bands. A model that is taught coughs it cannot hear learns to guess.
AUDIBLE_FOR_S = 0.2
AUDIBLE_SHARE = 2 / 3
AUDIBLE_BANDS = 16


class Windows:
    def __init__(self, clips: Sequence[Clip], pool: Pool, rng: np.random.Generator) -> None:
        self._pool = pool
        self._rng = rng
        others = [clip for clip in clips if clip.label not in ("cough", "other")]
        groups = [[clip for clip in others if clip.label == label] for label in BACKGROUNDS]
        self._backgrounds = [group for group in [*groups, others, others, others] if group]

    def make(
        self, variant: Variant, at_s: float, marks: list[Mark], *, may_reshape: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """Mel power, targets and their weights, with the moment `at_s` somewhere in the window."""
        rng = self._rng
        frame_s = FRAME_S * variant.speed * np.exp(rng.uniform(-0.13, 0.13))
        times_s = at_s + (np.arange(WINDOW_FRAMES) - rng.uniform(40, 200)) * frame_s
        sound = variant.power(np.rint(times_s / variant.speed / FRAME_S).astype(int))
        if rng.random() < 0.25:
            marks = self._isolate(sound, times_s, at_s, marks)
        elif may_reshape and rng.random() < 0.15:
            self._chop_into_bursts(sound)
        sound = channel.shift_bands(sound, rng) * channel.colour(rng, 2)

        snr_db = rng.uniform(8, 35) if rng.random() < 0.6 else rng.uniform(30, 70)
        noise = channel.steady_noise(rng) * power_ratio(-snr_db)
        if self._backgrounds and rng.random() < 0.35:
            noise += self._background() * power_ratio(rng.uniform(-28, 2))
        microphone = channel.colour(rng, 2.5) * channel.band_limits(rng)
        sound *= microphone
        power = sound + noise * microphone
        if rng.random() < 0.5:
            power += channel.steady_noise(rng) * power_ratio(-rng.uniform(25, 60))

        marks = [_doubt_if_masked(mark, times_s, sound, power) for mark in marks]
        power = channel.process(power, rng) * power_ratio(rng.uniform(-60, -5))
        return power, *targets_for(marks, times_s[::STEP_FRAMES])

    def _isolate(
        self, sound: Floats, times_s: np.ndarray, at_s: float, marks: list[Mark]
    ) -> list[Mark]:
        """Fades out a sound's neighbours, since most sounds of a night come alone."""
        from_s = at_s - self._rng.uniform(0.03, 0.4)
        to_s = at_s + (1.5 if marks else self._rng.uniform(0.3, 1.5))
        for mark in marks:
            if mark.start_s < at_s:
                from_s = max(from_s, min(mark.end_s, at_s - 0.03))
            elif mark.start_s > at_s:
                to_s = min(to_s, mark.start_s - 0.06)
        fade_db = np.maximum((from_s - times_s) * 3000, (times_s - to_s) * 1500)
        sound *= power_ratio(-np.clip(fade_db, 0, 100))[:, np.newaxis]
        return [mark for mark in marks if mark.start_s == at_s]

    def _chop_into_bursts(self, sound: Floats) -> None:
        """Gives another sound the rhythm and decay of a bout, so that these alone prove nothing."""
        rng = self._rng
        period = rng.integers(30, 140)
        since_burst = (np.arange(WINDOW_FRAMES) + rng.integers(period)) % period
        decay_db = since_burst * rng.uniform(0.3, 1.2) + 2 * np.maximum(0, since_burst - 30)
        sound *= power_ratio(-np.minimum(decay_db, 100))[:, np.newaxis]

    def _background(self) -> Floats:
        rng = self._rng
        group = self._backgrounds[rng.integers(len(self._backgrounds))]
        variant = self._pool.pick(group[rng.integers(len(group))], rng)
        start = rng.integers(len(variant.magnitudes)) - WINDOW_FRAMES // 2
        return variant.power(start + np.arange(WINDOW_FRAMES)) * channel.colour(rng, 2)


def _doubt_if_masked(mark: Mark, times_s: np.ndarray, sound: Floats, mixture: Floats) -> Mark:
    rows = slice(*np.searchsorted(times_s, [mark.start_s, mark.start_s + AUDIBLE_FOR_S]))
    clear = sound[rows].sum(axis=0) > AUDIBLE_SHARE * mixture[rows].sum(axis=0)
    return mark if clear.sum() >= AUDIBLE_BANDS else mark._replace(score=0.0)
