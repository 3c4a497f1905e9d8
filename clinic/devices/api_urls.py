from django.urls import path

from clinic.core.paths import STUDY
from clinic.devices import api

urlpatterns = [
    path(STUDY + "devices/", api.DeviceList.as_view(), name="devices"),
    path(STUDY + "device-assignments/", api.AssignmentList.as_view(), name="device_assignments"),
]
