from django.urls import path

from clinic.core.paths import STUDY
from clinic.ward import views

app_name = "ward"
urlpatterns = [
    path(STUDY + "ward/", views.ward_board, name="board"),
    path(STUDY + "ward/hourly.csv", views.hourly_csv, name="hourly_csv"),
]
