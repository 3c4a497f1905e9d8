from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from django.db import models

if TYPE_CHECKING:
    from clinic.studies.models import Participant, Study


class Category(models.TextChoices):
    """Which side of the blind a fact is on."""

    GENERAL = "general"
    COUGH = "cough"
    CLINICAL = "clinical"
    BOTH = "both"


class StudyData(models.Model):
    """A row whose changes go through the audit trail. It has a `participant` or a `study`."""

    CATEGORY: ClassVar[str] = Category.GENERAL
    # Fields of a general row that only those who may see clinical status may see.
    CLINICAL_FIELDS: ClassVar[tuple[str, ...]] = ()
    # What staff write here may tell of either side, so the trail shows it to the unblinded alone.
    FREE_TEXT_FIELDS: ClassVar[tuple[str, ...]] = ()
    # Secrets and bulky derived values, which stay out of the trail.
    UNAUDITED_FIELDS: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def owners(self) -> tuple[Study, Participant | None]:
        participant = getattr(self, "participant", None)
        return (participant.study if participant else self.study), participant  # type: ignore[attr-defined]
