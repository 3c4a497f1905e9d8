from django.urls import path

from clinic.core.paths import PARTICIPANT, STUDY
from clinic.enrolment import views

app_name = "enrolment"
urlpatterns = [
    path(STUDY + "participants/", views.participants, name="participants"),
    path(STUDY + "participants/new/", views.add, name="add"),
    path(STUDY + "participants/baseline/", views.flow_and_baseline, name="summary"),
    path(PARTICIPANT, views.first_tab, name="participant"),
    path(PARTICIPANT + "details/", views.details, name="details"),
    path(PARTICIPANT + "details/correct/", views.edit, name="edit"),
    path(PARTICIPANT + "details/status/", views.status, name="status"),
    path(PARTICIPANT + "details/erase/", views.erase, name="erase"),
]
