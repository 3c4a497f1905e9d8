from django.urls import path

from clinic.core.paths import STUDY
from clinic.imports import views
from clinic.imports.models import Upload

COUNTS = STUDY + "imports/counts/"
PARTICIPANTS = STUDY + "participants/imports/"

app_name = "imports"
urlpatterns = [
    path(COUNTS, views.start_view(Upload.Kind.COUNTS), name="counts"),
    path(COUNTS + "<int:pk>/", views.upload_view(Upload.Kind.COUNTS), name="counts_upload"),
    path(COUNTS + "<int:pk>/undo/", views.undo, name="undo"),
    path(PARTICIPANTS, views.start_view(Upload.Kind.PARTICIPANTS), name="participants"),
    path(
        PARTICIPANTS + "<int:pk>/",
        views.upload_view(Upload.Kind.PARTICIPANTS),
        name="participants_upload",
    ),
]
