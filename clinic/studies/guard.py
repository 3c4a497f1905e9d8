"""The decorator on every page of a study."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render

from analysis.errors import InputError
from clinic.core.guard import View, declare
from clinic.studies.access import Access
from clinic.studies.registry import AFTER_DOWNLOAD
from clinic.studies.roles import Permission

READING = ("GET", "HEAD", "OPTIONS")


def study_view(*needs: Permission, to_change: Sequence[Permission] = ()) -> Callable[[View], View]:
    """Admit members who have all of `needs`, and for a POST all of `to_change` too.

    The view gets `access` in place of the address's study, and a `participant` in the address as
    an object within the member's sites. To anyone else these do not exist.
    """
    if not needs:
        raise TypeError("A study view must name a permission.")

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, study: str, **kwargs: Any) -> HttpResponseBase:
            access = Access.find(request.user, study)  # type: ignore[arg-type]
            if access is None:
                raise Http404("No such study.")
            if access.study.require_totp and not access.user.has_second_factor():
                messages.warning(request, "This study requires an authenticator app.")
                return redirect("mfa_activate_totp")
            request.access = access  # type: ignore[attr-defined]
            access.require(*needs, *(() if request.method in READING else to_change))
            if "participant" in kwargs:
                kwargs["participant"] = access.participant(kwargs["participant"])
                request.participant = kwargs["participant"]  # type: ignore[attr-defined]
            try:
                response = view(request, access, **kwargs)
            except InputError as error:
                return render(request, "400.html", {"exception": str(error)}, status=400)
            if filename := getattr(response, "downloaded", None):
                for hook in AFTER_DOWNLOAD:
                    hook(access, kwargs.get("participant"), filename)
            return response

        return declare(login_required(guarded), "study")

    return decorate
