from django.urls import path

from clinic.core.paths import NIGHT, PARTICIPANT, STUDY
from clinic.monitoring.views import jobs, nights

app_name = "monitoring"
urlpatterns = [
    path(PARTICIPANT + "nights/", nights.nights, name="nights"),
    path(NIGHT, nights.night, name="night"),
    path(NIGHT + "decide/<slug:decision>/", nights.decide, name="decide"),
    path(STUDY + "nightly-counts.csv", nights.nightly_csv, name="nightly_csv"),
    path(STUDY + "jobs/", jobs.jobs, name="jobs"),
    path(STUDY + "jobs/<int:job>/retry/", jobs.retry, name="retry"),
]
