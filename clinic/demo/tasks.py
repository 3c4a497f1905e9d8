"""Background work that only the demo queues."""

from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.jobs.models import Queue

SEND_EVERY_S = 60


@task("demo.first_nights", "Simulate feature streams")
def send_first_nights(attempt: Attempt) -> None:
    from clinic.demo import simulated_devices

    if (study := attempt.job.study) and study.simulated:
        simulated_devices.send_first_nights(study)
        send_from_devices.enqueue(study)


@task("demo.devices", "Simulate bedside devices", queue=Queue.LIVE)
def send_from_devices(attempt: Attempt) -> None:
    from clinic.demo import simulated_devices

    if (study := attempt.job.study) and study.simulated:
        send_from_devices.enqueue(study, delay_s=SEND_EVERY_S)
        simulated_devices.send_news(study)
