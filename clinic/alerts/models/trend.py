from datetime import date

from django.db import models

from analysis.trends.alerts import Episode, TrendPoint, compute_trend
from analysis.trends.settings import AlertSettings
from clinic.alerts.models.remark import Remark
from clinic.core.arrays import unpack
from clinic.studies.models import Participant


class StabilityLabel(models.TextChoices):
    TOO_FEW = "too_few", "Too few nights"
    STABLE = "stable"
    UNSTABLE = "unstable"


class Standing(models.TextChoices):
    """Where a valid night stands against the threshold. A letter, so a series is a string."""

    BLIND = "b", "Collecting baseline"
    QUIET = "q", "Under threshold"
    NEAR = "n", "Near threshold"
    ALERT = "a", "Alert"


def episodes_of(first_night: date, stored: list[list[int]]) -> list[Episode]:
    origin = first_night.toordinal()
    return [
        Episode(date.fromordinal(origin + first), date.fromordinal(origin + last), nights)
        for first, last, nights in stored
    ]


class Trend(models.Model):
    """A participant's series and its summary, so that no cohort page has to read their nights.

    All of it is derived. A participant with no valid night has no row.
    """

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="trend"
    )
    fingerprint = models.CharField(max_length=64)
    settings_version = models.PositiveIntegerField()
    rule = models.JSONField()

    # One entry for each valid night. The days count from `first_night`.
    first_night = models.DateField()
    packed_days = models.BinaryField(default=bytes)
    packed_counts = models.BinaryField(default=bytes)
    packed_coughs_per_h = models.BinaryField(default=bytes)
    packed_epochs_per_h = models.BinaryField(default=bytes)
    standings = models.TextField()
    # [[first day, last day, alerting nights]], and [[first day, name]] for each classifier in turn.
    episodes = models.JSONField()
    classifiers = models.JSONField()
    # [[day, B, threshold or null, alert]] of the latest nights, for a sparkline.
    recent = models.JSONField()

    nights = models.PositiveIntegerField()
    last_night = models.DateField()
    last_count = models.FloatField()
    last_standing = models.CharField(max_length=1, choices=Standing)
    baseline_count = models.FloatField(null=True)
    # The smoothed level less the threshold.
    margin_b = models.FloatField(null=True)
    nights_needed = models.PositiveIntegerField()

    automatic_stability = models.CharField(max_length=10, choices=StabilityLabel)
    stability_reasons = models.JSONField()
    stability = models.CharField(max_length=10, choices=StabilityLabel)
    stability_decided = models.BooleanField()

    mean = models.FloatField(null=True)
    sd = models.FloatField(null=True)
    q1_b = models.FloatField(null=True)
    median_b = models.FloatField(null=True)
    q3_b = models.FloatField(null=True)

    # The fields of `Profile`, or null where only nightly counts are known.
    profile = models.JSONField(null=True)
    shape = models.CharField(max_length=20, blank=True)
    peak_at_edge = models.BooleanField()

    BULKY = (
        *("packed_days", "packed_counts", "packed_coughs_per_h", "packed_epochs_per_h"),
        *("standings", "recent", "profile"),
    )

    def __str__(self) -> str:
        return f"Trend to {self.last_night}"

    @property
    def days(self) -> list[int]:
        return unpack(self.packed_days).astype(int).tolist()

    @property
    def counts(self) -> list[float]:
        """Whole ones are integers, so that they are written without a decimal."""
        counts = unpack(self.packed_counts).tolist()
        return [int(count) if count.is_integer() else count for count in counts]

    def night(self, day: int) -> date:
        return date.fromordinal(self.first_night.toordinal() + day)

    def alert_settings(self) -> AlertSettings:
        return AlertSettings(**self.rule)

    def counts_by_night(self) -> dict[date, float]:
        return dict(zip(map(self.night, self.days), self.counts, strict=True))

    def points(self) -> list[TrendPoint]:
        return compute_trend(self.counts_by_night(), self.alert_settings())

    def stability_basis(self) -> str:
        """What a decision on stability rests on. When this changes, the decision lapses."""
        return f"{self.automatic_stability}:{len(self.episodes)}"

    def stability_badge(self) -> tuple[str, str]:
        text = self.get_stability_display()
        if self.stability_decided:
            text += " (confirmed)" if self.stability == self.automatic_stability else " (override)"
        return text, "good" if self.stability == StabilityLabel.STABLE else "neutral"


class StabilityDecision(Remark):
    """A clinician's label and reason. The latest one counts; an empty label withdraws it."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="stability_decisions")
    label = models.CharField(max_length=10, choices=StabilityLabel, blank=True)
    basis = models.CharField(max_length=20)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.get_label_display() or "Automatic"
