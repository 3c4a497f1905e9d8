from django.utils import timezone

from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.jobs.models import Queue
from clinic.monitoring.models import Session
from clinic.monitoring.sessions import close_sessions, rebuild_sessions
from clinic.studies.models import Participant


@task("monitoring.close", "Close finished nights", queue=Queue.LIVE, every_s=60)
def close_finished(attempt: Attempt) -> None:
    ended = Session.objects.filter(closed=False, end__lte=timezone.now()).values("participant")
    failure = None
    for participant in Participant.objects.filter(pk__in=ended, study__locked_at=None):
        try:
            close_sessions(participant)
        except Exception as error:
            # One participant's trouble must not hold back everyone else's alerts.
            failure = error
    if failure:
        raise failure


@task("monitoring.rebuild", "Recompute nights")
def rebuild(attempt: Attempt) -> None:
    if participant := attempt.job.participant:
        participant.study.ensure_open()
        rebuild_sessions(participant)
