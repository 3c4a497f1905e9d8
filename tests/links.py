"""Follows the links of the simulated studies, as one of the demo's sign-ins."""

import re
from urllib.parse import urlsplit

from django.urls import resolve

from clinic.accounts.models import User
from clinic.demo.stage import email_of
from tests.world import signed_in

LINK = re.compile(r'<a [^>]*href="(/[^"#?]*)[^"]*"')


def pages_for(sign_in_name):
    """One address for each route in each study. No link may be refused or broken."""
    client = signed_in(User.objects.get(email=email_of(sign_in_name)))
    pages, seen, waiting = {}, set(), [("/studies/", "the start")]
    while waiting:
        url, origin = waiting.pop(0)
        response = client.get(url, follow=True)
        assert response.status_code == 200, f"{sign_in_name}: {origin} links to {url}"
        if response.streaming or "html" not in response["Content-Type"]:
            response.close()
            continue
        match = response.resolver_match
        if "study" in match.kwargs:
            assert "Simulated data" in response.text, url
        pages.setdefault(match.view_name, response.request["PATH_INFO"])
        for link in LINK.findall(response.text):
            target = resolve(urlsplit(link).path)
            if (key := (target.view_name, target.kwargs.get("study"))) not in seen:
                seen.add(key)
                waiting.append((link, url))
    return pages
