from django.urls import path

from clinic.core.paths import STUDY
from clinic.validation import api

urlpatterns = [
    path(STUDY + "validations/", api.ReportList.as_view(), name="validations"),
    path(STUDY + "validations/<int:pk>/", api.ReportDetail.as_view(), name="validation"),
]
