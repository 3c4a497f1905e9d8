from allauth.urls import urlpatterns as allauth_patterns
from django.urls import include, path
from django.views.generic import RedirectView

from clinic.core.guard import user_view

# An address is how a colleague's invitation and the audit trail know a person, so it is fixed.
fixed_address = user_view(RedirectView.as_view(pattern_name="setup:account"))

# Its unnamed routes only redirect from addresses of its older versions.
current_patterns = [route for route in allauth_patterns if getattr(route, "name", True)]

urlpatterns = [
    path("accounts/email/", fixed_address, name="account_email"),
    path("accounts/", include(current_patterns)),
]
