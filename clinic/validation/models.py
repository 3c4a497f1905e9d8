from django.db import models
from django.urls import reverse
from django.utils import timezone

from clinic.jobs.models import Job
from clinic.studies.access import Access
from clinic.studies.models import Category, Participant, Study, StudyData

RESULT_FORMAT = 1


class ReportQuerySet(models.QuerySet["Report"]):
    def open_to(self, access: Access) -> "ReportQuerySet":
        """Pooled figures cannot be split, so a member must reach everyone in a report."""
        reports = self.filter(study=access.study)
        if access.site_ids is None:
            return reports
        others = access.study.participants.exclude(pk__in=access.participants())
        return reports.exclude(participants__in=others)


class Report(StudyData):
    """A comparison with reference labels as they stood when it was made. It never changes."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="validation_reports")
    participants = models.ManyToManyField(Participant, related_name="validation_reports")
    title = models.CharField(max_length=300)
    # One or two of the keys in `choices.methods`, and one of those in `choices.references`.
    methods = models.JSONField()
    reference = models.CharField(max_length=40)
    tolerance_s = models.FloatField()
    ignore_other_people = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    result = models.JSONField(null=True, blank=True)

    objects = ReportQuerySet.as_manager()

    CATEGORY = Category.COUGH
    UNAUDITED_FIELDS = ("created_at", "job", "result")

    class Meta:
        ordering = ["-id"]
        verbose_name = "validation report"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("validation:report", args=[self.study.slug, self.pk])
