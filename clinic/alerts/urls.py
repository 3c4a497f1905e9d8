from django.urls import path

from clinic.alerts.views import alerts, exacerbations
from clinic.core.paths import PARTICIPANT, STUDY

EXACERBATIONS = PARTICIPANT + "exacerbations/"

app_name = "alerts"
urlpatterns = [
    path(STUDY + "alerts/", alerts.alert_list, name="list"),
    path(STUDY + "alerts/<int:alert>/", alerts.alert_page, name="alert"),
    path(PARTICIPANT + "trend/stability/", alerts.stability, name="stability"),
    path(EXACERBATIONS, exacerbations.listing, name="exacerbations"),
    path(EXACERBATIONS + "new/", exacerbations.edit, name="add_exacerbation"),
    path(EXACERBATIONS + "<int:exacerbation>/", exacerbations.edit, name="edit_exacerbation"),
    path(
        EXACERBATIONS + "<int:exacerbation>/remove/",
        exacerbations.remove,
        name="remove_exacerbation",
    ),
]
