from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from clinic.core import views
from clinic.core.guard import public_view, user_view

schema = SpectacularAPIView.as_view(authentication_classes=[])
reference = SpectacularSwaggerSplitView.as_view(url_name="core:schema")

app_name = "core"
urlpatterns = [
    path("healthz", views.health, name="health"),
    path("api/v1/schema/", public_view(schema), name="schema"),
    path("api/v1/docs/", user_view(reference), name="api_reference"),
]
