from django.urls import path

from clinic.audit import views
from clinic.core.paths import STUDY

app_name = "audit"
urlpatterns = [path(STUDY + "audit/", views.trail, name="trail")]
