from allauth.urls import urlpatterns as allauth_patterns
from django.urls import include, path
from django.views.generic import RedirectView

from clinic.accounts.views import leave_for_institution
from clinic.core.guard import user_view

# An address is how a colleague's invitation and the audit trail know a person, so it is fixed.
# So is the identity that their institution has for it.
fixed_address = user_view(RedirectView.as_view(pattern_name="setup:account"))

# Its unnamed routes only redirect from addresses of its older versions.
current_patterns = [route for route in allauth_patterns if getattr(route, "name", True)]

urlpatterns = [
    path("accounts/email/", fixed_address, name="account_email"),
    path("accounts/3rdparty/", fixed_address, name="socialaccount_connections"),
    path("accounts/oidc/<provider_id>/login/", leave_for_institution, name="openid_connect_login"),
    path("accounts/", include(current_patterns)),
]
