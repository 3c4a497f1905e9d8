"""Short ways to give the test study's nights a hypnogram."""

from datetime import datetime, time

from analysis.formats.hypnograms.scoring import Mark, Scoring
from analysis.sleep.simulation import simulate_cohort
from clinic.sleep.alignment import Choices
from clinic.sleep.hypnograms import import_hypnogram
from tests.world import NIGHT

# From 21:00, when the session starts: half an hour awake, an hour of N2, half an hour of REM.
SEGMENTS = [(0, 1800, "W"), (1800, 5400, "N2"), (5400, 7200, "REM")]


def scoring_of(segments=SEGMENTS):
    marks = [Mark(start_s, end_s - start_s, stage) for start_s, end_s, stage in segments]
    return Scoring("edf", {"stage": marks})


def add_hypnogram(world, segments=SEGMENTS, *, participant=None, night=NIGHT, **choices):
    choices.setdefault("start", datetime.combine(night, time(21)))
    participant = participant or world.participant
    return import_hypnogram(
        participant, night, scoring_of(segments), Choices(**choices), by=world.administrator
    )


def add_cohort(world, size, prefix="L"):
    for number, sleeper in enumerate(simulate_cohort(size, seed=2)):
        participant = world.add_participant(
            f"{prefix}{number}",
            age=sleeper.age,
            sex="female" if sleeper.female else "male",
            height_cm=sleeper.height_cm,
            weight_kg=sleeper.weight_kg,
            ahi=sleeper.ahi,
            smoking="current" if sleeper.smoker else "never",
        )
        world.add_night(coughs_s=sleeper.coughs_s, participant=participant)
        add_hypnogram(world, sleeper.segments, participant=participant)
