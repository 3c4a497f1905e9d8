import time

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

ACTIVE_AT = "active_at"
NOTE_EVERY_S = 30


class IdleTimeoutMiddleware(MiddlewareMixin):
    """Signs out after a time without activity. A page that polls with htmx is not activity."""

    def process_request(self, request: HttpRequest) -> None:
        if not request.user.is_authenticated:
            return
        now = time.time()
        idle_s = now - request.session.setdefault(ACTIVE_AT, now)
        polling = request.method == "GET" and "HX-Request" in request.headers
        if idle_s > settings.IDLE_TIMEOUT_S:
            auth.logout(request)
            messages.info(request, "You were signed out after a time without activity.")
        elif idle_s > NOTE_EVERY_S and not polling:
            request.session[ACTIVE_AT] = now
