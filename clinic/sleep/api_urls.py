from django.urls import path

from clinic.core.paths import NIGHT, STUDY
from clinic.sleep import api

urlpatterns = [
    path(STUDY + "hypnograms/", api.HypnogramList.as_view(), name="hypnograms"),
    path(NIGHT + "hypnogram/", api.HypnogramOfNight.as_view(), name="hypnogram"),
    path(STUDY + "sleep/stages/", api.Stages.as_view(), name="sleep_stages"),
    path(STUDY + "sleep/associations/", api.Associations.as_view(), name="sleep_associations"),
]
