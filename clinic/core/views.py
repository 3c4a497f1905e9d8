from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from clinic.core.guard import public_view


@public_view
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """The web process answers. Readiness, which asks the services too, has its own route."""
    return JsonResponse({"status": "ok"})


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = "The form has expired, or cookies are off. Go back, reload the page and try again."
    return render(request, "403.html", {"exception": message}, status=403)
