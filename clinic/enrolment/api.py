from typing import Any

from django.db import transaction
from rest_framework import generics, serializers

from clinic.enrolment.participants import (
    DATE_OF,
    add_participant,
    change_participant,
    change_status,
)
from clinic.studies.api import StudyApi
from clinic.studies.models import Arm, Participant, Site
from clinic.studies.roles import Permission as P


class ParticipantSerializer(serializers.ModelSerializer):
    """Those blinded to clinical status get no clinical field; nobody blinded gets status_reason."""

    site = serializers.SlugRelatedField(
        "name", queryset=Site.objects.none(), allow_null=True, required=False
    )
    arm = serializers.SlugRelatedField(
        "name", queryset=Arm.objects.none(), allow_null=True, required=False
    )
    time_zone = serializers.CharField(required=False, help_text="Such as Europe/Amsterdam")
    reason = serializers.CharField(
        write_only=True, required=False, max_length=500, help_text="Needed for a correction"
    )

    class Meta:
        model = Participant
        exclude = ["study"]
        read_only_fields = ["created_at"]
        validators: list[Any] = []

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        if access := getattr(self.context.get("view"), "access", None):
            fields["arm"].queryset = access.study.arms.all()
            fields["site"].queryset = access.sites()
            if access.site_ids is not None:
                fields["site"].required, fields["site"].allow_null = True, False
            if not access.can(P.VIEW_CLINICAL):
                for name in Participant.CLINICAL_FIELDS:
                    del fields[name]
            if access.blinded:
                fields.pop("status_reason", None)
        return fields

    def create(self, values: dict[str, Any]) -> Participant:
        access = self.context["view"].access
        values.pop("reason", None)
        return add_participant(access.study, by=access.user, **values)

    @transaction.atomic
    def update(self, participant: Participant, values: dict[str, Any]) -> Participant:
        by, reason = self.context["view"].access.user, values.pop("reason", "")
        status = values.pop("status", participant.status)
        if status == participant.status:
            return change_participant(participant, reason=reason, by=by, **values)
        on = values.pop(DATE_OF.get(status, "ended_on"), None) or participant.today()
        why = values.pop("status_reason", reason)
        participant = change_participant(participant, reason=reason, by=by, **values)
        return change_status(participant, status=status, on=on, reason=why, by=by)


class ParticipantApi(StudyApi):
    needs = (P.VIEW_PARTICIPANTS,)
    to_change = (P.EDIT_PARTICIPANTS,)
    serializer_class = ParticipantSerializer

    def get_queryset(self) -> Any:
        if not hasattr(self, "access"):
            return Participant.objects.none()
        return self.access.participants().select_related("site", "arm")


class Participants(ParticipantApi, generics.ListCreateAPIView):
    """The study's participants. POST adds one."""

    filterset_fields = ["code", "status"]


class ParticipantDetail(ParticipantApi, generics.RetrieveUpdateAPIView):
    """One participant. PATCH corrects them, and needs a `reason`."""

    lookup_url_kwarg = "participant"
    http_method_names = ["get", "patch", "head", "options"]
