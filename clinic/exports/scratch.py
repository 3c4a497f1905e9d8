"""Room to build in. The system's temporary folder is often memory, and open to more people."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings

STALE_AFTER_S = 86400


def _root() -> Path:
    return Path(settings.DATA_DIR) / "scratch"


@contextmanager
def scratch_for(export_id: int, attempt_number: int) -> Iterator[Path]:
    _clear(f"export-{export_id}-*", older_than_s=0)
    folder = _root() / f"export-{export_id}-{attempt_number}"
    folder.mkdir(mode=0o700, parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def clear_stale_scratch() -> None:
    """Remove what a killed worker left behind."""
    _clear("export-*", older_than_s=STALE_AFTER_S)


def _clear(pattern: str, *, older_than_s: float) -> None:
    for folder in _root().glob(pattern):
        if time.time() - folder.stat().st_mtime >= older_than_s:
            shutil.rmtree(folder, ignore_errors=True)
