from datetime import datetime, timedelta

import numpy as np
from django.db import models
from django.utils import timezone
from numpy.typing import NDArray

from clinic.core.arrays import unpack
from clinic.monitoring.models.source import Source
from clinic.studies.models import Participant


class Resolution(models.TextChoices):
    EXACT = "exact", "Cough times"
    HOURLY = "hourly", "Hourly counts"
    NIGHTLY = "nightly", "Nightly counts"


class RunManager(models.Manager["Run"]):
    def get_queryset(self) -> models.QuerySet["Run"]:
        return super().get_queryset().defer("candidate_bytes")


class Run(models.Model):
    """What one method made of one source: coverage and coughs. One run per source is in use."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="runs")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="runs")
    in_use = models.BooleanField()
    method = models.CharField(max_length=60)
    model_version = models.CharField(max_length=80, blank=True)
    threshold = models.FloatField(null=True, blank=True)
    settings = models.JSONField(default=dict)
    provisional = models.BooleanField(default=False)
    resolution = models.CharField(max_length=10, choices=Resolution, default=Resolution.EXACT)
    start = models.DateTimeField()
    end = models.DateTimeField()
    # The next three are timed in seconds from `start`.
    # [[start_s, end_s]]: monitored, and of usable quality.
    coverage = models.JSONField(default=list)
    # [[start_s, end_s, cause]]: monitored, but left out of the coverage.
    flags = models.JSONField(default=list)
    # {"sounds" or "snores": [count in each minute]}, for those that the method gives.
    tallies = models.JSONField(default=dict)
    candidate_bytes = models.BinaryField(default=bytes)
    created_at = models.DateTimeField(default=timezone.now)

    objects = RunManager()

    class Meta:
        indexes = [models.Index(fields=["participant", "end"])]
        constraints = [
            models.UniqueConstraint(
                fields=["source"], condition=models.Q(in_use=True), name="one_run_in_use"
            )
        ]

    def __str__(self) -> str:
        return self.classifier

    @property
    def classifier(self) -> str:
        """Counts are comparable only between runs for which this is the same."""
        name = f"{self.method} {self.model_version}".strip()
        return name if self.threshold is None else f"{name} at {self.threshold:.3g}"

    def candidates(self) -> NDArray[np.float64]:
        """Rows of start_s, end_s and score for the sounds that were scored, coughs or not."""
        return unpack(self.candidate_bytes).reshape(-1, 3)

    def at(self, offset_s: float) -> datetime:
        return self.start + timedelta(seconds=offset_s)


class Cough(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="coughs", db_index=False)
    start = models.DateTimeField()
    duration_s = models.FloatField(null=True, blank=True)
    score = models.FloatField(null=True, blank=True)
    # Null until partner separation has looked at it.
    by_partner = models.BooleanField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["run", "start"])]

    def __str__(self) -> str:
        return f"Cough at {self.start:%Y-%m-%d %H:%M:%S} UTC"


class CountBin(models.Model):
    """A count without times: an hour's, or with `night` a whole session's."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="bins", db_index=False)
    start = models.DateTimeField()
    end = models.DateTimeField()
    count = models.PositiveIntegerField()
    # A nightly count stays with its night if the window or the time zone is changed.
    night = models.DateField(null=True, blank=True)
    # Null where all of it was monitored.
    monitored_s = models.FloatField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["run", "start"])]

    def __str__(self) -> str:
        return f"{self.count} from {self.start:%Y-%m-%d %H:%M} UTC"
