"""The simulated cohort's exacerbations, and what its clinicians did about their alerts."""

from datetime import timedelta

from analysis.simulation.cohort import exacerbations_of
from analysis.simulation.stories import STORIES
from analysis.trends.alerts import Episode
from analysis.trends.evaluation import DEFAULT_EVALUATION_SETTINGS, active_episodes
from clinic.alerts.exacerbations import save_exacerbation
from clinic.alerts.models import Alert, Exacerbation, Outcome, StabilityLabel, Step
from clinic.alerts.stability import decide_stability
from clinic.alerts.workflow import take_step
from clinic.demo.stage import Demo
from clinic.studies.access import Access
from clinic.studies.models import Participant

ORDER = 10


def load(demo: Demo) -> None:
    clinician = Access(demo.study.memberships.get(user=demo.users["clinician"]))
    participants = list(demo.study.participants.filter(trend__isnull=False))
    for participant, story in zip(participants, STORIES, strict=False):
        first_night = participant.enrolled_on or demo.last_night
        for each in exacerbations_of(story, first_night, demo.last_night):
            row = Exacerbation(participant=participant, **vars(each))
            save_exacerbation(row, by=demo.users["clinical-only"])
        for alert in participant.alerts.all():
            handle(alert, participant, ended=alert.last_night < demo.last_night, by=clinician)
    reason = "The timeline shows no trend."
    decide_stability(participants[0], label=StabilityLabel.STABLE, reason=reason, by=clinician)


def handle(alert: Alert, participant: Participant, *, ended: bool, by: Access) -> None:
    episode = Episode(alert.first_night, alert.last_night, 1)
    explained = any(
        active_episodes([episode], each.period(), DEFAULT_EVALUATION_SETTINGS)
        for each in participant.exacerbations.all()
    )
    if ended:
        outcome = Outcome.EXACERBATION if explained else Outcome.OTHER_ILLNESS
        text = "Seen in clinic and treated." if explained else "Telephoned: a common cold."
        take_step(alert, Step.Kind.CLOSE, outcome=outcome, text=text, by=by)
    elif alert.last_night - alert.first_night >= timedelta(days=7):
        text = "Telephoned: more breathless than usual. To be seen in clinic."
        take_step(alert, Step.Kind.ACKNOWLEDGE, text=text, by=by)
