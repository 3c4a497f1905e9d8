from django.urls import path

from clinic.core.paths import PARTICIPANT, STUDY
from clinic.review import api

urlpatterns = [
    path(STUDY + "labels/", api.Labels.as_view(), name="labels"),
    path(PARTICIPANT + "labels/", api.SetLabel.as_view(), name="label"),
    path(STUDY + "stretches/", api.Stretches.as_view(), name="stretches"),
    path(STUDY + "stretches/<int:pk>/marks/", api.SetMark.as_view(), name="stretch-mark"),
    path(STUDY + "stretches/<int:pk>/decisions/", api.Decide.as_view(), name="stretch-decision"),
]
