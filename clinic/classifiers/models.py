from django.db import models
from django.utils import timezone

from clinic.recordings.models import Recording
from clinic.studies.models import Category, Participant, StudyData

METHOD = "personal"


class ClassifierManager(models.Manager["PersonalClassifier"]):
    def get_queryset(self) -> models.QuerySet["PersonalClassifier"]:
        return super().get_queryset().defer("trees")


class PersonalClassifier(StudyData):
    """Trees trained on one participant's labels. Once made, only `active` and the rate change."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="classifiers")
    number = models.PositiveIntegerField()
    active = models.BooleanField(default=False)
    threshold = models.FloatField()
    # XGBoost's own JSON format.
    trees = models.TextField()
    trained_at = models.DateTimeField(default=timezone.now)

    coughs = models.PositiveIntegerField()
    other_sounds = models.PositiveIntegerField()
    # Labels at which no sound event was found, and which could therefore teach nothing.
    unused_labels = models.PositiveIntegerField()
    folds = models.PositiveSmallIntegerField()
    by_night = models.BooleanField()
    # Each holds {figure: {"value", "low", "high"}}, on the same labelled events.
    figures = models.JSONField()
    compared_figures = models.JSONField()
    compared_with = models.CharField(max_length=500)
    # The share of all sound events that it calls coughs: of the whole history once activated.
    positive_rate = models.FloatField()

    objects = ClassifierManager()

    CATEGORY = Category.COUGH
    UNAUDITED_FIELDS = ("trees", "trained_at", "figures", "compared_figures", "positive_rate")

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["participant", "number"], name="one_per_number"),
            models.UniqueConstraint(
                fields=["participant"],
                condition=models.Q(active=True),
                name="one_active_classifier",
            ),
        ]

    def __str__(self) -> str:
        return f"number {self.number}"

    @property
    def compared_with_itself(self) -> bool:
        """An earlier personal classifier has seen some of the labels that it is judged on."""
        return METHOD in self.compared_with


class RecordingEvents(models.Model):
    """A recording's sound events and features, kept so that rescoring needs no audio."""

    recording = models.OneToOneField(Recording, models.CASCADE, related_name="sound_events")
    # The versions of the features and of the detector whose scores they include.
    version = models.CharField(max_length=120)
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"Sound events of recording {self.recording_id}"


class PartnerSeparation(models.Model):
    """How a participant's coughs are told from a partner's, or why they cannot be."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, related_name="partner_separation"
    )
    version = models.CharField(max_length=80, blank=True)
    problem = models.CharField(max_length=300, blank=True)
    # Learnt from nights slept alone, and kept because their audio may be deleted.
    own_model = models.TextField(blank=True)
    own_coughs = models.PositiveIntegerField(default=0)
    updated_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return self.version or self.problem
