from clinic.alerts.mail import deliver
from clinic.alerts.series import refresh_trend
from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task

__all__ = ["deliver", "recompute"]


@task("alerts.recompute", "Recompute trend and alerts")
def recompute(attempt: Attempt) -> None:
    if participant := attempt.job.participant:
        participant.study.ensure_open()
        refresh_trend(participant)
