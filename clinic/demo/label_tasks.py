"""The demo's labels wait for a worker to analyse their recordings."""

from datetime import date

from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.recordings.models import Recording

WAIT_S = 3


@task("demo.recordings_to_label", "Synthesise recordings to label")
def add_recordings(attempt: Attempt, *, last_night: str) -> None:
    from clinic.demo import simulated_labels

    if (study := attempt.job.study) and study.simulated:
        simulated_labels.add_recordings(study, date.fromisoformat(last_night))
        add_labels.enqueue(study, delay_s=WAIT_S)


@task("demo.labels", "Simulate labels")
def add_labels(attempt: Attempt) -> None:
    from clinic.demo import simulated_labels

    if (study := attempt.job.study) and study.simulated:
        recordings = Recording.objects.filter(participant__study=study).select_related("job")
        with attempt.finishing():
            if any(recording.in_work and not recording.failed for recording in recordings):
                add_labels.enqueue(study, delay_s=WAIT_S)
            else:
                simulated_labels.add_labels(study)
