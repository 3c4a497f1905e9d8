"""A simulated sleep-lab cohort for the demo and the tests. Nothing here is a measurement.

The effects point the way that Eni et al. found them: most coughs awake, fewest in N3, and more
with age, with BMI and in women. Their sizes are made up.
"""

from dataclasses import dataclass

import numpy as np

from analysis.sleep.stages import EPOCH_S, WAKE, Segment, join_segments

NIGHT_EPOCHS = 900
BOUTS_PER_H = {"W": 5.0, "N1": 1.6, "N2": 0.5, "N3": 0.08, "REM": 0.35}
WAKES_AFTER_COUGH = 0.2
WAKES_UNPROMPTED = 0.012


@dataclass(frozen=True)
class SimulatedSleeper:
    age: int
    female: bool
    height_cm: float
    weight_kg: float
    ahi: float
    smoker: bool
    segments: list[Segment]
    coughs_s: list[float]


def simulate_cohort(size: int, *, seed: int) -> list[SimulatedSleeper]:
    return [_sleeper(generator) for generator in np.random.default_rng(seed).spawn(size)]


def _sleeper(random: np.random.Generator) -> SimulatedSleeper:
    age = int(random.integers(19, 81))
    female = bool(random.random() < 0.45)
    bmi = float(np.clip(random.normal(26 + 0.07 * age, 4.5), 18, 48))
    height_cm = round(random.normal(164 if female else 177, 6))
    ahi = random.lognormal(2.4 + 0.06 * (bmi - 29) - 0.3 * female, 0.7)
    log_tendency = 0.02 * (age - 50) + 0.03 * (bmi - 29) + 0.4 * female + random.normal(0, 0.5)
    segments, coughs_s = _night(random, tendency=float(np.exp(log_tendency)))
    return SimulatedSleeper(
        age=age,
        female=female,
        height_cm=height_cm,
        weight_kg=round(bmi * (height_cm / 100) ** 2, 1),
        ahi=round(min(ahi, 110), 1),
        smoker=bool(random.random() < 0.18),
        segments=segments,
        coughs_s=coughs_s,
    )


def _night(random: np.random.Generator, *, tendency: float) -> tuple[list[Segment], list[float]]:
    stages = _undisturbed_stages(random)
    coughs_s: list[float] = []
    for index in range(NIGHT_EPOCHS):
        coughed = random.random() < tendency * BOUTS_PER_H[stages[index]] * EPOCH_S / 3600
        if coughed:
            first_s = index * EPOCH_S + random.uniform(0, EPOCH_S - 4)
            in_bout = min(5, random.geometric(0.5))
            coughs_s += [round(first_s + 0.7 * number, 2) for number in range(in_bout)]
        wakes = random.random() < (WAKES_AFTER_COUGH if coughed else WAKES_UNPROMPTED)
        if wakes and stages[index] != WAKE:
            interruption = [WAKE] * random.geometric(0.2) + ["N1"] * random.integers(1, 5)
            stages[index + 1 : index + 1 + len(interruption)] = interruption
    epochs = [
        Segment(index * EPOCH_S, (index + 1) * EPOCH_S, stage)
        for index, stage in enumerate(stages[:NIGHT_EPOCHS])
    ]
    return join_segments(epochs), coughs_s


def _undisturbed_stages(random: np.random.Generator) -> list[str]:
    """Cycles of about 90 minutes, in which deep sleep gives way to REM as the night goes on."""
    stages = [WAKE] * random.integers(20, 70)
    cycle = 0
    while len(stages) < NIGHT_EPOCHS:
        mean_epochs = [("N1", 8), ("N2", 55), ("N3", 70 * 0.55**cycle), ("N2", 35)]
        for stage, mean in [*mean_epochs, ("REM", 18 + 10 * cycle)]:
            stages += [stage] * round(random.gamma(8, mean / 8))
        cycle += 1
    morning = int(random.integers(6, 30))
    return stages[: NIGHT_EPOCHS - morning] + [WAKE] * morning
