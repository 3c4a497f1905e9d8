from django.urls import path

from clinic.classifiers import api
from clinic.core.paths import PARTICIPANT

urlpatterns = [
    path(PARTICIPANT + "classifiers/", api.Classifiers.as_view(), name="classifiers"),
    path(PARTICIPANT + "classifiers/active/", api.Activation.as_view(), name="active-classifier"),
]
