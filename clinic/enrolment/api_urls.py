from django.urls import path

from clinic.core.paths import PARTICIPANT, STUDY
from clinic.enrolment import api

urlpatterns = [
    path(STUDY + "participants/", api.Participants.as_view(), name="participants"),
    path(PARTICIPANT, api.ParticipantDetail.as_view(), name="participant"),
]
