from datetime import datetime

from django.db import models
from django.db.models import Q

from clinic.devices.models.batch import StoredBatch
from clinic.devices.models.device import Device
from clinic.monitoring.models import Source
from clinic.studies.models import Participant, StudyData


class AssignmentQuerySet(models.QuerySet["Assignment"]):
    def between(self, start: datetime, end: datetime | None) -> "AssignmentQuerySet":
        found = self.filter(Q(end=None) | Q(end__gt=start))
        return found.filter(start__lt=end) if end else found

    def at(self, moment: datetime) -> "AssignmentQuerySet":
        return self.filter(Q(end=None) | Q(end__gt=moment), start__lte=moment)


class Assignment(StudyData):
    """Who had a device, and when. What it recorded then is theirs, whenever it arrives."""

    device = models.ForeignKey(Device, models.CASCADE, related_name="assignments")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="assignments")
    start = models.DateTimeField()
    end = models.DateTimeField(null=True, blank=True)
    bed = models.CharField(max_length=40, blank=True, help_text="Its name on the ward board.")

    objects = AssignmentQuerySet.as_manager()

    class Meta:
        ordering = ["-start", "-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(end=None) | Q(end__gt=models.F("start")), name="assignment_runs_forward"
            )
        ]

    def __str__(self) -> str:
        return f"{self.device} to {self.participant}"

    def span(self) -> tuple[float, float]:
        """In Unix seconds."""
        return self.start.timestamp(), self.end.timestamp() if self.end else float("inf")


class Hour(models.Model):
    """The batches of one assignment, UTC hour and method, which together are one source."""

    source = models.OneToOneField(Source, models.CASCADE, related_name="device_hour")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="hours", db_index=False)
    start = models.DateTimeField()
    origin = models.CharField(max_length=200)
    batches = models.ManyToManyField(StoredBatch, related_name="hours")
    background_dbfs = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["assignment", "start", "origin"], name="one_hour_per_origin"
            )
        ]

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} UTC"
