from django.urls import path

from clinic.core.paths import NIGHT, PARTICIPANT, STUDY
from clinic.recordings import views

ONE = STUDY + "recordings/<int:pk>/"

app_name = "recordings"
urlpatterns = [
    path(STUDY + "recordings/", views.upload, name="upload"),
    path(STUDY + "recordings/starts/", views.starts, name="starts"),
    path(ONE, views.detail, name="detail"),
    path(ONE + "correct/", views.correct, name="correct"),
    path(ONE + "withdraw/", views.withdraw, name="withdraw"),
    path(ONE + "retry/", views.retry, name="retry"),
    path(ONE + "cancel/", views.cancel, name="cancel"),
    path(ONE + "analyse/", views.analyse, name="analyse"),
    path(PARTICIPANT + "recordings/", views.of_participant, name="participant"),
    path(NIGHT + "analyse/", views.analyse_night, name="analyse_night"),
]
