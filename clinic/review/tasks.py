from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.review.models import Stretch
from clinic.review.sound import sound_starts_s
from clinic.studies.roles import Permission


@task("review.sounds", "Find the sounds in a reference stretch", needs=(Permission.VIEW_COUGHS,))
def find_sounds(attempt: Attempt, *, stretch: int) -> None:
    if row := Stretch.objects.filter(pk=stretch).first():
        sound_starts_s(row)
