from django.urls import path

from clinic.core.paths import STUDY
from clinic.validation import views

app_name = "validation"

urlpatterns = [
    path(STUDY + "validation/", views.index, name="reports"),
    path(STUDY + "validation/new/", views.add, name="add"),
    path(STUDY + "validation/<int:pk>/", views.detail, name="report"),
    path(STUDY + "validation/<int:pk>/export/", views.export, name="export"),
]
