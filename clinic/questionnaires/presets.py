"""The questionnaires that each kind of study starts with. The schedules are ours."""

from datetime import time
from typing import Any

from clinic.audit.trail import Actor
from clinic.questionnaires.design import add_instrument, set_schedule
from clinic.studies.models import Study

EVERY_MORNING = {"every_days": 1, "first_day": 1, "due_time": time(5), "open_hours": 19}
FIRST_MORNING = EVERY_MORNING | {"every_days": 0}
WEEKLY = {"every_days": 7, "first_day": 0, "due_time": time(8), "open_hours": 64}
FOUR_WEEKLY = WEEKLY | {"every_days": 28, "open_hours": 160}
AT_ENROLMENT = FOUR_WEEKLY | {"every_days": 0}

SCHEDULES: dict[str, dict[str, dict[str, Any]]] = {
    Study.Preset.COPD: {"morning_diary": EVERY_MORNING, "cat": FOUR_WEEKLY, "harq": AT_ENROLMENT},
    Study.Preset.ASTHMA: {"morning_diary": EVERY_MORNING, "act": FOUR_WEEKLY},
    Study.Preset.TB: {"cough_vas": WEEKLY},
    Study.Preset.WARD: {"cough_vas": EVERY_MORNING},
    Study.Preset.SLEEP_LAB: {"morning_diary": FIRST_MORNING},
}


def add_preset_questionnaires(study: Study, by: Actor) -> None:
    for instrument, timing in SCHEDULES[study.preset].items():
        set_schedule(add_instrument(study, instrument, by=by), by=by, **timing)
