"""The detector that a study's settings ask for."""

import shutil
import tempfile
import zipfile
from pathlib import Path

from django.conf import settings

from analysis.detection import create_detector
from analysis.detection.interface import Detector
from clinic.studies.models import Study, Weights


def study_detector(
    study: Study, *, method: str | None = None, threshold: float | None = None
) -> Detector:
    """The study's own choice; for another `method`, that method as it ships."""
    chosen, weights = study.settings, None
    if method in (None, chosen.method):
        method = chosen.method
        threshold = chosen.threshold if threshold is None else threshold
        weights = unpacked(chosen.weights) if chosen.weights else None
    return create_detector(
        method, threshold=threshold, threads=settings.WORKER_THREADS, weights=weights
    )


def unpacked(weights: Weights) -> Path:
    folder = settings.DATA_DIR / "cache" / "weights" / weights.sha256
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        with weights.file.open("rb") as file, zipfile.ZipFile(file) as archive:
            archive.extractall(draft)
        try:
            draft.rename(folder)
        except OSError:
            shutil.rmtree(draft)  # Another worker was quicker.
    return folder
