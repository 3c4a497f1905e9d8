from datetime import date

from django.core.exceptions import ValidationError
from django.db import models

from analysis.trends import evaluation
from clinic.studies.access import Access
from clinic.studies.models import Category, Participant, StudyData
from clinic.studies.roles import Permission

EARLIEST_ONSET = date(1900, 1, 1)


class Exacerbation(StudyData):
    class Severity(models.TextChoices):
        MILD = "mild"
        MODERATE = "moderate"
        SEVERE = "severe"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="exacerbations")
    onset = models.DateField()
    end = models.DateField(null=True, blank=True, help_text="Leave empty while it lasts.")
    severity = models.CharField(max_length=10, choices=Severity)
    note = models.CharField(max_length=500, blank=True)
    # Its author could see cough data, and may have let it slip.
    note_unblinded = models.BooleanField(default=True, editable=False)

    CATEGORY = Category.CLINICAL
    FREE_TEXT_FIELDS = ("note",)
    UNAUDITED_FIELDS = ("note_unblinded",)

    class Meta:
        ordering = ["onset", "id"]

    def __str__(self) -> str:
        return f"from {self.onset}"

    def clean(self) -> None:
        if self.onset is None:
            return
        if self.onset < EARLIEST_ONSET:
            raise ValidationError("Check the year of the onset.")
        if self.end and self.end < self.onset:
            raise ValidationError("The end cannot come before the onset.")
        if max(self.onset, self.end or self.onset) > self.participant.today():
            raise ValidationError("The onset and the end cannot lie in the future.")
        for other in self.participant.exacerbations.exclude(pk=self.pk):
            if other.onset <= (self.end or self.onset) and self.onset <= (other.end or other.onset):
                raise ValidationError(f"This overlaps the exacerbation {other}.")

    def note_for(self, access: Access) -> str | None:
        """None where the blind hides it."""
        hidden = self.note and self.note_unblinded and not access.can(Permission.VIEW_COUGHS)
        return None if hidden else self.note

    def period(self) -> evaluation.Exacerbation:
        return evaluation.Exacerbation(self.onset, self.end)
