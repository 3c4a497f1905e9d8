from django.urls import path

from clinic.core.paths import PARTICIPANT, STUDY
from clinic.reports.views import cohort, evaluation, home, participant, response

app_name = "reports"
urlpatterns = [
    path(STUDY + "today/", home.home, name="home"),
    path(PARTICIPANT + "trend/", participant.dashboard, name="dashboard"),
    path(PARTICIPANT + "trend/report/", participant.report, name="report"),
    path(STUDY + "cohort/timeline/", cohort.timeline, name="timeline"),
    path(STUDY + "cohort/profiles/", cohort.profiles, name="profiles"),
    path(STUDY + "cohort/mean-sd/", cohort.mean_sd, name="mean_sd"),
    path(STUDY + "cohort/alert-performance/", evaluation.evaluation, name="evaluation"),
    path(STUDY + "cohort/treatment-response/", response.response, name="response"),
]
