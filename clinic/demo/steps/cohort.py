"""People with COPD, monitored at home for three months."""

import random
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from analysis.simulation.cohort import SimulatedNight, SimulatedParticipant, simulate_cohort
from clinic.audit import trail
from clinic.demo.stage import Demo
from clinic.monitoring.models import Source
from clinic.monitoring.runs import Result, record_runs
from clinic.studies.models import Participant, Study

ORDER = 0


def load(demo: Demo) -> None:
    demo.study = study = demo.add_study(
        "COPD at home",
        description="Night-time cough as an early sign of exacerbation.",
        sites=["North clinic", "South clinic"],
        arms=["Active", "Placebo"],
    )
    demo.last_night, rng = study.last_closed_night(), random.Random(0)
    for person in simulate_cohort(last_night=demo.last_night, window_s=window_length_s(study)):
        add_person(demo, person, rng)

    screened = {"enrolled_on": None, "screened_on": demo.last_night, "site": study.sites.first()}
    demo.add_participant(study, "S001", status="screened", consent_version="", **screened)
    excluded = {"ended_on": demo.last_night, "status_reason": "Shares the bedroom with a dog"}
    demo.add_participant(study, "S002", status="excluded", **screened, **excluded)


def window_length_s(study: Study) -> Callable[[date], float]:
    def length_s(night: date) -> float:
        start, end = study.settings.window.bounds(night, ZoneInfo(study.time_zone))
        return (end - start).total_seconds()

    return length_s


def add_person(demo: Demo, person: SimulatedParticipant, rng: random.Random) -> None:
    participant = demo.add_participant(
        demo.study,
        person.code,
        site=rng.choice(demo.study.sites.all()),
        arm=demo.study.arms.get(name=person.arm),
        screened_on=person.first_night - timedelta(days=7),
        consent_on=person.first_night - timedelta(days=7),
        enrolled_on=person.first_night,
        treatment_start=person.treatment_start,
        **characteristics(rng),
    )
    add_nights(demo, participant, person.nights)


def characteristics(rng: random.Random) -> dict[str, Any]:
    sex = rng.choice(["female", "male"])
    height_cm = round(rng.gauss(163 if sex == "female" else 176, 6))
    fev1_percent = round(rng.uniform(28, 72))
    return {
        "sex": sex,
        "age": round(rng.gauss(68, 7)),
        "height_cm": height_cm,
        "weight_kg": round(rng.gauss(27, 4) * (height_cm / 100) ** 2),
        "smoking": rng.choice(["former", "former", "current"]),
        "diagnosis": "COPD",
        "fev1_percent": fev1_percent,
        "fev1_l": round(fev1_percent / 100 * (2.2 if sex == "female" else 3.0), 2),
        "bed_partner": rng.random() < 0.3,
    }


def add_nights(demo: Demo, participant: Participant, nights: list[SimulatedNight]) -> None:
    sources = Source.objects.bulk_create(
        Source(
            participant=participant,
            kind=Source.Kind.DETECTIONS,
            name=f"Simulated night {night.night}",
            received_at=participant.bounds(night.night)[1],
        )
        for night in nights
    )
    results = [result_of(participant, night) for night in nights]
    record_runs(participant, list(zip(sources, results, strict=True)), live=False)
    subject = f"{len(nights)} simulated nights"
    trail.record("imported", subject, about=participant, by=demo.users["coordinator"])


def result_of(participant: Participant, night: SimulatedNight) -> Result:
    start, end = participant.bounds(night.night)
    first_s, last_s = night.covered[0][0], night.covered[-1][1]
    ends_s = night.starts_s + night.durations_s
    return Result(
        start=start,
        duration_s=(end - start).total_seconds(),
        method="simulated",
        coverage=night.covered,
        coughs=[(first, last, None) for first, last in zip(night.starts_s, ends_s, strict=True)],
        events_s={"sounds": np.linspace(first_s, last_s, night.sound_events, endpoint=False)},
    )
