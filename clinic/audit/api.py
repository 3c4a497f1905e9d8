from django.db.models import QuerySet
from rest_framework import generics, serializers

from clinic.audit.models import Entry
from clinic.audit.reading import visible_entries
from clinic.studies.api import StudyApi
from clinic.studies.roles import Permission


class AuditEntrySerializer(serializers.ModelSerializer):
    reason = serializers.CharField(source="shown_reason")
    changes = serializers.DictField(child=serializers.ListField())

    class Meta:
        model = Entry
        fields = ["id", "at", "actor", "action", "subject", "participant", "changes", "reason"]


class Trail(StudyApi, generics.ListAPIView):
    """The audit trail, newest first. `changes` maps each field to its old and new value."""

    needs = (Permission.VIEW_AUDIT,)
    serializer_class = AuditEntrySerializer
    filterset_fields = {"action": ["exact"], "participant__code": ["exact"]}

    def get_queryset(self) -> QuerySet[Entry]:
        return visible_entries(self.access) if hasattr(self, "access") else Entry.objects.none()
