from datetime import timedelta

from django.utils import timezone

from clinic.accounts.models import User
from clinic.imports import uploads
from clinic.imports.models import Upload
from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task

KEEP_DRAFTS = timedelta(hours=24)


@task(Upload.PREVIEW_JOB, "Read a table for its preview")
def preview_table(attempt: Attempt, *, upload: int) -> None:
    uploads.preview(upload, attempt)


@task("imports.import", "Import a table")
def import_table(attempt: Attempt, *, upload: int) -> None:
    with attempt.finishing():
        uploads.carry_out(upload, attempt.progress)


@task("imports.undo", "Undo an import")
def undo_import(attempt: Attempt, *, upload: int, reason: str, user: int) -> None:
    with attempt.finishing():
        by = User.objects.get(pk=user)
        uploads.undo(upload, reason=reason, by=by, progress=attempt.progress)


@task("imports.tidy", "Discard files that were never imported", every_s=3600)
def tidy(attempt: Attempt) -> None:
    old = Upload.objects.filter(
        state=Upload.State.DRAFT, created_at__lt=timezone.now() - KEEP_DRAFTS
    )
    uploads.discard(upload for upload in old.select_related("job") if not upload.working)
