from __future__ import annotations

from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse
from django.utils import timezone

from clinic.core.errors import RefusedError
from clinic.core.forms import time_zones
from clinic.studies.models.base import StudyData

if TYPE_CHECKING:
    from clinic.studies.models import StudySettings


class Study(StudyData):
    class Preset(models.TextChoices):
        COPD = "copd", "COPD at home"
        ASTHMA = "asthma", "Asthma at home"
        TB = "tb", "TB treatment"
        WARD = "ward", "Ward"
        SLEEP_LAB = "sleep_lab", "Sleep lab"

    name = models.CharField(max_length=120)
    slug = models.SlugField(unique=True)
    description = models.TextField(blank=True, max_length=2000)
    preset = models.CharField(max_length=20, choices=Preset, default=Preset.COPD)
    time_zone = models.CharField(
        max_length=64, choices=time_zones, default="UTC", help_text="Proposed for new participants."
    )
    require_totp = models.BooleanField("require an authenticator app", default=False)
    simulated = models.BooleanField(default=False)
    locked_at = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name", "id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("studies:home", args=[self.slug])

    def owners(self) -> tuple[Study, None]:
        return self, None

    @cached_property
    def settings(self) -> StudySettings:
        """The settings in force."""
        return self.settings_versions.latest("version")

    def last_closed_night(self) -> date:
        return self.settings.window.last_closed_night(timezone.now(), ZoneInfo(self.time_zone))

    def ensure_open(self) -> None:
        # Asked afresh: a worker may have loaded the study before it was locked.
        if Study.objects.filter(pk=self.pk, locked_at__isnull=False).exists():
            raise RefusedError("The study is locked, so its data cannot change.")


class Site(StudyData):
    study = models.ForeignKey(Study, models.CASCADE, related_name="sites")
    name = models.CharField(max_length=120)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_site_per_name")]

    def __str__(self) -> str:
        return self.name


class Arm(StudyData):
    study = models.ForeignKey(Study, models.CASCADE, related_name="arms")
    name = models.CharField(max_length=120)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_arm_per_name")]

    def __str__(self) -> str:
        return self.name
