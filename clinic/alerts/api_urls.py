from django.urls import path

from clinic.alerts import api
from clinic.core.paths import PARTICIPANT, STUDY

urlpatterns = [
    path(STUDY + "trends/", api.TrendList.as_view(), name="trends"),
    path(PARTICIPANT + "trend/", api.TrendDetail.as_view(), name="trend"),
    path(PARTICIPANT + "trend/stability/", api.StabilityDecision.as_view(), name="stability"),
    path(STUDY + "alerts/", api.AlertList.as_view(), name="alerts"),
    path(STUDY + "alerts/<int:alert>/", api.AlertDetail.as_view(), name="alert"),
    path(STUDY + "alerts/<int:alert>/steps/", api.AlertSteps.as_view(), name="alert_steps"),
    path(STUDY + "exacerbations/", api.ExacerbationList.as_view(), name="exacerbations"),
    path(
        STUDY + "exacerbations/<int:exacerbation>/",
        api.ExacerbationDetail.as_view(),
        name="exacerbation",
    ),
    path(
        PARTICIPANT + "exacerbations/",
        api.ParticipantExacerbations.as_view(),
        name="participant_exacerbations",
    ),
]
