"""A sleep lab that records sound beside polysomnography, one night a person."""

from datetime import UTC, date, datetime, time, timedelta

from analysis.formats.hypnograms.scoring import ONLY_COLUMN, Mark, Scoring
from analysis.sleep.simulation import SimulatedSleeper, simulate_cohort
from clinic.demo.stage import Demo
from clinic.monitoring.models import Source
from clinic.monitoring.runs import Result, record_run
from clinic.sleep.alignment import Choices
from clinic.sleep.hypnograms import import_hypnogram
from clinic.studies.models import Participant, Study

ORDER = 60
SIZE = 30
LIGHTS_OFF = time(22, 30)
# The recorder runs from before lights off until after lights on.
MARGIN_S = 600


def load(demo: Demo) -> None:
    study = demo.add_study(
        "Sleep lab",
        preset=Study.Preset.SLEEP_LAB,
        description="Coughs by sleep stage in people referred for polysomnography.",
    )
    for number, sleeper in enumerate(simulate_cohort(SIZE, seed=1)):
        night = demo.last_night - timedelta(days=number // 2)
        participant = demo.add_participant(
            study,
            f"L{number + 1:03}",
            status=Participant.Status.COMPLETED,
            enrolled_on=night,
            ended_on=night + timedelta(days=1),
            age=sleeper.age,
            sex="female" if sleeper.female else "male",
            height_cm=sleeper.height_cm,
            weight_kg=sleeper.weight_kg,
            ahi=sleeper.ahi,
            smoking="current" if sleeper.smoker else "never",
        )
        add_sound(participant, night, sleeper, interrupted=number % 12 == 1)
        # The last one is left for whoever tries the import.
        if number < SIZE - 1:
            marks = [Mark(start, end - start, stage) for start, end, stage in sleeper.segments]
            import_hypnogram(
                participant,
                night,
                Scoring("simulated", {ONLY_COLUMN: marks}),
                Choices(start=datetime.combine(night, LIGHTS_OFF)),
                by=demo.users["coordinator"],
            )


def add_sound(
    participant: Participant, night: date, sleeper: SimulatedSleeper, *, interrupted: bool
) -> None:
    lights_off = datetime.combine(night, LIGHTS_OFF, participant.zone).astimezone(UTC)
    duration_s = sleeper.segments[-1].end_s + 2 * MARGIN_S
    source = Source.objects.create(
        participant=participant, kind=Source.Kind.DETECTIONS, name=f"Simulated night {night}"
    )
    result = Result(
        start=lights_off - timedelta(seconds=MARGIN_S),
        duration_s=duration_s,
        method="simulated",
        coverage=[(0, 12000), (15000, duration_s)] if interrupted else [(0, duration_s)],
        coughs=[(MARGIN_S + at_s, MARGIN_S + at_s + 0.35, None) for at_s in sleeper.coughs_s],
    )
    record_run(source, result, live=False)
