from django.urls import path
from drf_spectacular.views import SpectacularAPIView

from clinic.core import views
from clinic.core.guard import public_view

schema = SpectacularAPIView.as_view(authentication_classes=[])

app_name = "core"
urlpatterns = [
    path("healthz", views.health, name="health"),
    path("api/v1/schema/", public_view(schema), name="schema"),
    path("api/v1/docs/", views.api_reference, name="api_reference"),
]
