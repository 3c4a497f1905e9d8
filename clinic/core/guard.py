"""Deny by default: a view that has not declared who may use it is never called."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

View = Callable[..., HttpResponseBase]
V = TypeVar("V", bound=View)


def declare(view: V, rule: str) -> V:
    view.access_rule = rule  # type: ignore[attr-defined]
    return view


def access_rule(view: View) -> str | None:
    if view.__module__.startswith("allauth."):
        return "sign-in"
    return getattr(view, "access_rule", None) or getattr(
        getattr(view, "cls", None), "access_rule", None
    )


def public_view(view: V) -> V:
    """Open to anyone, or checks a secret of its own, such as a private link."""
    return declare(view, "public")


def user_view(view: View) -> View:
    """For any signed-in user. It must not show study data without an `Access`."""
    return declare(login_required(view), "signed in")


def operator_view(view: View) -> View:
    """For administrators of the installation, who see no study data by that alone."""

    @wraps(view)
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not getattr(request.user, "is_operator", False):
            raise PermissionDenied("This page is for administrators of the installation.")
        return view(request, **kwargs)

    return declare(login_required(checked), "operator")


def refusal(request: HttpRequest, text: str, *, status: int, **fields: str) -> HttpResponse:
    """For what is turned away before any view: JSON for the APIs, and plain text elsewhere."""
    if request.path.startswith("/api/"):
        return JsonResponse({**fields, "detail": text}, status=status)
    return HttpResponse(text, status=status, content_type="text/plain; charset=utf-8")


class GuardMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: View, args: Any, kwargs: Any
    ) -> HttpResponse | None:
        if access_rule(view) is None:
            raise PermissionDenied("This route has no access rule.")
        # PostgreSQL cannot compare text that holds a NUL.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refusal(request, "The address holds a NUL character.", status=400)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        # htmx would follow the redirect and paste the sign-in page into a panel.
        to_sign_in = response.get("Location", "").startswith("/accounts/login/")
        if to_sign_in and request.headers.get("HX-Request"):
            return HttpResponse(status=204, headers={"HX-Refresh": "true"})
        return response
