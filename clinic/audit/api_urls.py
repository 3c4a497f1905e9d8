from django.urls import path

from clinic.audit import api
from clinic.core.paths import STUDY

urlpatterns = [path(STUDY + "audit/", api.Trail.as_view(), name="audit")]
