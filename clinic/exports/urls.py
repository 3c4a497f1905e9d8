from django.urls import path

from clinic.core.paths import STUDY
from clinic.exports import views

app_name = "exports"
urlpatterns = [
    path(STUDY + "exports/", views.index, name="list"),
    path(STUDY + "exports/new/", views.new, name="new"),
    path(STUDY + "exports/<int:export>/", views.detail, name="export"),
    path(STUDY + "exports/<int:export>/download/", views.download, name="download"),
    path(STUDY + "exports/<int:export>/delete/", views.delete, name="delete"),
]
