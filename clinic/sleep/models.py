from datetime import datetime, timedelta
from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from analysis.formats.hypnograms import FORMATS
from analysis.sleep.night import StageTotals
from analysis.sleep.stages import Segment
from clinic.studies.models import Category, Participant, StudyData


class HypnogramQuerySet(models.QuerySet["Hypnogram"]):
    def light(self) -> "HypnogramQuerySet":
        return self.defer("scoring", "stored_segments")


class Hypnogram(StudyData):
    """A night's sleep stages. Neither the file nor its name is kept: both can name the patient."""

    participant = models.ForeignKey(
        Participant, models.CASCADE, related_name="hypnograms", db_index=False
    )
    night = models.DateField()
    format = models.CharField(max_length=20)
    scoring = models.JSONField()

    # What the user settled. The times are on the sleep system's clock.
    column = models.CharField(max_length=40)
    codes = models.JSONField(default=dict)
    epoch_s = models.FloatField()
    start = models.DateTimeField()
    offset_s = models.FloatField(default=0)
    lights_off = models.TimeField(null=True, blank=True)
    lights_on = models.TimeField(null=True, blank=True)
    repeated_hour = models.CharField(max_length=10, blank=True)

    # Derived from the above, in seconds from `start`.
    stored_segments = models.JSONField()
    lights_off_s = models.FloatField()
    lights_on_s = models.FloatField()
    # Derived from the session too, and kept in step with it.
    stored_totals = models.JSONField(default=dict)
    in_cohort = models.BooleanField(default=False)

    objects = HypnogramQuerySet.as_manager()

    CATEGORY = Category.CLINICAL
    UNAUDITED_FIELDS = ("scoring", "stored_segments", "stored_totals", "in_cohort")

    class Meta:
        ordering = ["participant_id", "night"]
        constraints = [
            models.UniqueConstraint(fields=["participant", "night"], name="one_hypnogram_per_night")
        ]

    def __str__(self) -> str:
        return self.night.isoformat()

    def get_absolute_url(self) -> str:
        args = [self.participant.study.slug, self.participant_id, self.night]
        return reverse("monitoring:night", args=args) + "#sleep"

    @property
    def format_name(self) -> str:
        return FORMATS[self.format]

    @cached_property
    def segments(self) -> list[Segment]:
        return [Segment(*segment) for segment in self.stored_segments]

    @property
    def totals(self) -> StageTotals:
        return StageTotals(**self.stored_totals)

    def at(self, seconds: float) -> datetime:
        """A moment of the hypnogram, on the audio clock."""
        return self.start + timedelta(seconds=self.offset_s + seconds)

    @property
    def lights_off_at(self) -> datetime:
        return self.at(self.lights_off_s)

    @property
    def lights_on_at(self) -> datetime:
        return self.at(self.lights_on_s)


class Draft(models.Model):
    """The stages read from an upload, until its user confirms them."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="+")
    night = models.DateField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    scoring = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Draft hypnogram for {self.night}"


class PooledNights(models.Model):
    """A participant's nights added up, so that the cohort's pages read one row for each."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="pooled_sleep"
    )
    nights = models.PositiveIntegerField()
    stored_totals = models.JSONField()

    def __str__(self) -> str:
        return f"{self.nights} nights"
