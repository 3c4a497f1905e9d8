"""Room to build in. The system's temporary folder is often memory, and open to more people."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings

from clinic.exports.models import Export
from clinic.jobs.models import Job


def _root() -> Path:
    return Path(settings.DATA_DIR) / "scratch"


@contextmanager
def scratch_for(export_id: int, attempt_number: int) -> Iterator[Path]:
    for earlier in _root().glob(f"export-{export_id}-*"):
        shutil.rmtree(earlier, ignore_errors=True)
    folder = _root() / f"export-{export_id}-{attempt_number}"
    folder.mkdir(mode=0o700, parents=True)
    # The Excel library spools whole sheets to temporary files. A worker runs one job at a time.
    usual, tempfile.tempdir = tempfile.tempdir, str(folder)
    try:
        yield folder
    finally:
        tempfile.tempdir = usual
        shutil.rmtree(folder, ignore_errors=True)


def clear_abandoned_scratch() -> None:
    """Remove what a killed worker left behind."""
    # Listed first, so that a build which starts meanwhile is not taken for abandoned.
    folders = list(_root().glob("export-*"))
    running = Export.objects.filter(job__state=Job.State.RUNNING).values_list("pk", flat=True)
    in_use = tuple(f"export-{pk}-" for pk in running)
    for folder in folders:
        if not folder.name.startswith(in_use):
            shutil.rmtree(folder, ignore_errors=True)
