from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clinic.review.api import posted
from clinic.studies.api import StudyApi
from clinic.studies.roles import Permission as P
from clinic.validation import choices
from clinic.validation.models import Report
from clinic.validation.reports import request_report


class ValidationSerializer(serializers.ModelSerializer):
    methods = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Report
        exclude = ["study", "participants", "result"]


class ValidationResultSerializer(ValidationSerializer):
    result = serializers.DictField(allow_null=True)

    class Meta:
        model = Report
        exclude = ["study"]


class NewValidationSerializer(serializers.Serializer):
    methods = serializers.ListField(
        child=serializers.CharField(max_length=40),
        min_length=1,
        max_length=2,
        help_text="in-use, reviewed, personal, a detection method's name, or rater-ID.",
    )
    reference = serializers.CharField(
        default=choices.ADJUDICATED, max_length=40, help_text="adjudicated, or rater-ID."
    )
    tolerance_s = serializers.FloatField(required=False, min_value=0.01, max_value=2)
    ignore_other_people = serializers.BooleanField(default=False)


class Reports(StudyApi):
    needs = (P.VIEW_COUGHS,)

    def get_queryset(self) -> QuerySet[Report]:
        if getattr(self, "swagger_fake_view", False):
            return Report.objects.none()
        return Report.objects.open_to(self.access)


class ReportList(Reports, generics.ListAPIView):
    """Validation reports, newest first."""

    to_change = (P.EXPORT,)
    serializer_class = ValidationSerializer

    def get_queryset(self) -> QuerySet[Report]:
        return super().get_queryset().defer("result")

    @extend_schema(request=NewValidationSerializer, responses={202: ValidationSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Have a worker make one."""
        report = request_report(self.access, **posted(NewValidationSerializer, request))
        return Response(ValidationSerializer(report).data, status=202)


class ReportDetail(Reports, generics.RetrieveAPIView):
    """A report with all its figures. `result` is null until its job is done."""

    serializer_class = ValidationResultSerializer
