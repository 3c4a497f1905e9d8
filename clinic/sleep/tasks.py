from datetime import timedelta

from django.utils import timezone

from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.sleep.models import Draft

DRAFT_LIFE = timedelta(days=1)


@task("sleep.drop_drafts", "Drop hypnograms that were never confirmed", every_s=6 * 3600)
def drop_drafts(attempt: Attempt) -> None:
    Draft.objects.filter(created_at__lt=timezone.now() - DRAFT_LIFE).delete()
