from django.conf import settings
from django.db import models
from django.utils import timezone

from clinic.monitoring.models import Verdict
from clinic.recordings.models import Recording
from clinic.studies.models import Category, Participant, StudyData


class Answer(models.TextChoices):
    COUGH = "cough"
    OTHER_PERSON = "other_person", "Someone else's cough"
    UNSURE = "unsure"
    SNORE = "snore"
    THROAT_CLEARING = "throat_clearing", "Throat clearing"
    SPEECH = "speech"
    OTHER = "other", "Not a cough"


def verdict_of(answer: str) -> str:
    """What an answer means for a count, to which one kind of other sound is as good as another."""
    return answer if answer in Verdict.Kind.values else Verdict.Kind.NOT_COUGH.value


class Label(StudyData):
    """What a reviewer heard at one moment. It names no detection, so it outlives them all."""

    # Null while it is set aside, because its sound counts for nobody.
    participant = models.ForeignKey(
        Participant, models.CASCADE, null=True, related_name="labels", db_index=False
    )
    at = models.DateTimeField()
    answer = models.CharField(max_length=20, choices=Answer)
    # What it was heard in, so that it follows a corrected clock or owner.
    recording = models.ForeignKey(
        Recording, models.CASCADE, null=True, blank=True, related_name="labels"
    )
    batch = models.ForeignKey(
        "devices.StoredBatch", models.CASCADE, null=True, blank=True, related_name="labels"
    )
    into_batch = models.DurationField(null=True, blank=True)
    snippet = models.ForeignKey(
        "devices.Snippet", models.SET_NULL, null=True, blank=True, related_name="labels"
    )
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    labelled_at = models.DateTimeField(default=timezone.now)

    CATEGORY = Category.COUGH
    UNAUDITED_FIELDS = ("recording", "batch", "into_batch", "snippet", "author", "labelled_at")

    class Meta:
        ordering = ["at"]
        constraints = [
            models.UniqueConstraint(fields=["participant", "at"], name="one_label_per_moment")
        ]

    def __str__(self) -> str:
        return f"{self.at:%Y-%m-%d %H:%M:%S} UTC"
