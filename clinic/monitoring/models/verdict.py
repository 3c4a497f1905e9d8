from django.db import models

from clinic.studies.models import Participant


class Verdict(models.Model):
    """What review has settled about a sound. Tied to a time, so it outlives any detection."""

    class Kind(models.TextChoices):
        COUGH = "cough"
        NOT_COUGH = "not_cough", "Not a cough"
        OTHER_PERSON = "other_person", "Someone else's cough"
        UNSURE = "unsure"

    participant = models.ForeignKey(
        Participant, models.CASCADE, related_name="verdicts", db_index=False
    )
    at = models.DateTimeField()
    kind = models.CharField(max_length=20, choices=Kind)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["participant", "at"], name="one_verdict_per_moment")
        ]

    def __str__(self) -> str:
        return self.get_kind_display()
