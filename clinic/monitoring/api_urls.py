from django.urls import path

from clinic.core.paths import NIGHT, STUDY
from clinic.monitoring import api

urlpatterns = [
    path(STUDY + "nights/", api.Sessions.as_view(), name="nights"),
    path(NIGHT, api.SessionDetail.as_view(), name="night"),
    path(NIGHT + "coughs/", api.Coughs.as_view(), name="coughs"),
    path(STUDY + "jobs/", api.Jobs.as_view(), name="jobs"),
    path(STUDY + "jobs/<int:job>/retry/", api.RetryJob.as_view(), name="retry_job"),
]
