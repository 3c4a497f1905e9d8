from allauth.socialaccount.providers.openid_connect.views import login
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from clinic.core.guard import declare


def leave_for_institution(request: HttpRequest, provider_id: str) -> HttpResponseBase:
    """Goes on from a page of our own, because `form-action` also stops a form's redirects."""
    try:
        response = login(request, provider_id)
    except OSError:
        text = "Your institution's sign-in does not answer. Try again later, or tell the operator."
        return render(request, "400.html", {"exception": text}, status=503)
    if not (onward_url := response.get("Location")):
        return response
    page = render(request, "accounts/leaving.html", {"onward_url": onward_url})
    page["Refresh"] = f"0; url={onward_url}"
    return page


declare(leave_for_institution, "sign-in")
