"""Devices and assignments, for staff's scripts. What devices themselves use is in views/."""

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.generics import ListAPIView

from clinic.devices.inventory import devices_for
from clinic.devices.models import Assignment, Contact, Device
from clinic.studies.api import StudyApi
from clinic.studies.roles import Permission as P


class DeviceContactSerializer(serializers.ModelSerializer):
    class Meta:
        model = Contact
        fields = [
            "seen_at",
            "version",
            "listening",
            "battery_percent",
            "charging",
            "free_bytes",
            "clock_ahead_s",
            "background_dbfs",
            "waiting_batches",
            "refused_batches",
            "problem",
        ]


class DeviceSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text="bedside or browser")
    mode = serializers.CharField(source="mode_in_force", help_text="features, detections or audio")
    site = serializers.CharField(source="site.name", allow_null=True)
    contact = DeviceContactSerializer()

    class Meta:
        model = Device
        fields = [
            "id",
            "uid",
            "name",
            "kind",
            "mode",
            "site",
            "paused",
            "retired",
            "paired_at",
            "contact",
        ]


class DeviceAssignmentSerializer(serializers.ModelSerializer):
    class Meta:
        model = Assignment
        fields = ["id", "device", "participant", "start", "end", "bed"]


class DeviceList(StudyApi, ListAPIView):
    """The inventory, with what was last heard from each device."""

    needs = (P.VIEW_PARTICIPANTS,)
    serializer_class = DeviceSerializer

    def get_queryset(self) -> QuerySet[Device]:
        if getattr(self, "swagger_fake_view", False):
            return Device.objects.none()
        return devices_for(self.access)


class AssignmentList(StudyApi, ListAPIView):
    """Who had which device, and when."""

    needs = (P.VIEW_PARTICIPANTS,)
    serializer_class = DeviceAssignmentSerializer
    queryset = Assignment.objects.all()
