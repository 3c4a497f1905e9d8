from django.urls import path

from clinic.operations import views

app_name = "operations"
urlpatterns = [
    path("readyz", views.ready, name="ready"),
    path("status/", views.status, name="status"),
    path("status/retry/", views.retry, name="retry"),
]
