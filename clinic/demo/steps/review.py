"""Three participants whose synthesised recordings get simulated labels from a worker."""

from datetime import timedelta

from clinic.demo import label_tasks
from clinic.demo.simulated_labels import CODES
from clinic.demo.stage import Demo

ORDER = 50


def load(demo: Demo) -> None:
    study, first_day = demo.study, demo.last_night - timedelta(days=1)
    for code in CODES:
        demo.add_participant(
            study, code, site=study.sites.first(), consent_on=first_day, enrolled_on=first_day
        )
    label_tasks.add_recordings.enqueue(study, last_night=demo.last_night.isoformat())
