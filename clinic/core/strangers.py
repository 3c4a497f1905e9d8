"""A rate limit on everything that answers without sign-in."""

import re
import time
from collections import Counter

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from rest_framework.throttling import BaseThrottle

from clinic.core.guard import refusal


def client_address(request: HttpRequest) -> str:
    """As the trusted proxy reports it, if there is one."""
    return str(BaseThrottle().get_ident(request))


class StrangerRateMiddleware(MiddlewareMixin):
    """Counts by client address, in this process's memory: a flood must not reach the database.

    A valid token or sign-in is never held back, since a whole hospital may share one address.
    """

    tally: tuple[int, Counter[str]] = (0, Counter())

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if request.path == "/healthz" or self.offers_token(request):
            return None
        return None if request.user.is_authenticated else self.count(request)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if response.status_code in (401, 404, 405) and self.offers_token(request):
            return response if request.user.is_authenticated else self.count(request) or response
        return response

    def offers_token(self, request: HttpRequest) -> bool:
        takes_one = re.match(settings.TOKEN_ROUTES, request.path)
        return bool(takes_one) and "Authorization" in request.headers

    def count(self, request: HttpRequest) -> HttpResponse | None:
        minute, second = divmod(int(time.time()), 60)
        if self.tally[0] != minute:
            self.tally = minute, Counter()
        counts, address = self.tally[1], client_address(request)
        counts[address] += 1
        if counts[address] <= settings.ANONYMOUS_REQUESTS_PER_MINUTE:
            return None
        text = "Too many requests came from your network address. Try again in a minute."
        response = refusal(request, text, status=429, code="rate_limited")
        response["Retry-After"] = 60 - second
        return response
