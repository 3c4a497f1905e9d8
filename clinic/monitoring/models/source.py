from django.db import models
from django.utils import timezone

from clinic.studies.models import Participant, StudyData


class Source(StudyData):
    """Something received for a participant. The app that took it in keeps the thing itself."""

    class Kind(models.TextChoices):
        RECORDING = "recording"
        FEATURES = "features", "Feature stream"
        DETECTIONS = "detections", "On-device detections"
        COUNTS = "counts", "Imported counts"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="sources")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=255)
    received_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name
