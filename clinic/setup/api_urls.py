from django.urls import path

from clinic.core.paths import STUDY
from clinic.setup import api

urlpatterns = [
    path("", api.Root.as_view(), name="root"),
    path("studies/", api.Studies.as_view(), name="studies"),
    path(STUDY, api.StudyDetail.as_view(), name="study"),
    path(STUDY + "settings/", api.SettingsVersions.as_view(), name="settings"),
]
