"""Loads the simulated studies, and follows their links as one of the demo's sign-ins."""

import re
from collections import defaultdict
from html import unescape
from typing import NamedTuple
from urllib.parse import urlsplit

from django.urls import resolve
from django.utils import timezone

from clinic.accounts.models import User
from clinic.demo.loader import load_demo
from clinic.demo.stage import email_of
from clinic.jobs.models import Job
from tests.world import PASSWORD, run_jobs, signed_in

LINK = re.compile(r'<a [^>]*href="(/[^"#]*)[^"]*"')
TAG = re.compile(r'<(\w+)(?:[^>]*? class="([^"]*)")?')


class Visit(NamedTuple):
    size: int
    url: str
    # The kinds of element below the menu, by tag and class.
    markup: frozenset


def pages_for(sign_in_name):
    """For each route, the fullest of its pages in any study. No link may be refused or broken."""
    client = signed_in(User.objects.get(email=email_of(sign_in_name)))
    pages, seen, waiting = defaultdict(list), set(), [("/studies/", "the start")]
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
        markup = frozenset(TAG.findall(response.text.partition("<main")[2]))
        url = response.wsgi_request.get_full_path()
        pages[match.view_name].append(Visit(len(response.content), url, markup))
        for link in map(unescape, LINK.findall(response.text)):
            target = resolve(urlsplit(link).path)
            if (key := (target.view_name, target.kwargs.get("study"), "?" in link)) not in seen:
                seen.add(key)
                waiting.append((link, url))
    return {name: max(visits) for name, visits in pages.items()}


def load_whole_demo():
    """The demo as it is once its workers have caught up."""
    load_demo(PASSWORD)
    run_jobs()
    Job.objects.filter(kind="demo.labels", state="queued").update(due_at=timezone.now())
    run_jobs()
