from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.review.labelling import follow_snippets
from clinic.review.models import Stretch
from clinic.review.sound import sound_starts_s
from clinic.studies.roles import Permission


@task("review.sounds", "Find the sounds in a reference stretch", needs=(Permission.VIEW_COUGHS,))
def find_sounds(attempt: Attempt, *, stretch: int) -> None:
    if row := Stretch.objects.filter(pk=stretch).first():
        sound_starts_s(row)


@task("review.follow", "Move labels with their snippets", needs=(Permission.VIEW_COUGHS,))
def follow(attempt: Attempt) -> None:
    if participant := attempt.job.participant:
        participant.study.ensure_open()
        follow_snippets(participant)
