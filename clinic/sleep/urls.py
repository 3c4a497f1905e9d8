from django.urls import path

from clinic.core.paths import NIGHT, STUDY
from clinic.sleep import cohort_views, views

app_name = "sleep"
urlpatterns = [
    path(STUDY + "sleep/", cohort_views.stages, name="stages"),
    path(STUDY + "sleep/associations/", cohort_views.associations, name="associations"),
    path(STUDY + "sleep/nights/", cohort_views.nights, name="nights"),
    path(NIGHT + "hypnogram/add/", views.upload, name="upload"),
    path(NIGHT + "hypnogram/add/<int:draft>/", views.preview, name="preview"),
    path(NIGHT + "hypnogram/correct/", views.correct, name="correct"),
    path(NIGHT + "hypnogram/remove/", views.remove, name="remove"),
]
