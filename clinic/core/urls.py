from django.urls import path

from clinic.core import views

app_name = "core"
urlpatterns = [
    path("healthz", views.health, name="health"),
    path("api/v1/schema/", views.SchemaView.as_view(), name="schema"),
    path("api/v1/docs/", views.api_reference, name="api_reference"),
]
