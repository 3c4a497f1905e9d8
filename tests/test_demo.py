"""The demo as a newcomer meets it: every page that links lead to, for every role."""

import os
import re
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve

from clinic.accounts.models import User
from clinic.demo.loader import load_demo
from clinic.demo.stage import SIGN_INS, email_of
from clinic.studies.models import Study
from tests.browser import DESKTOP, PHONE, sign_in, wait_for_charts
from tests.world import PASSWORD, run_jobs, signed_in

LINK = re.compile(r'<a [^>]*href="(/[^"#?]*)[^"]*"')
# Set this to a folder to keep a picture of every page.
SCREENSHOTS = os.environ.get("SCREENSHOTS")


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


@pytest.mark.browser
def test_every_page_of_the_demo(page):
    load_demo(PASSWORD)
    run_jobs()
    assert not Study.objects.filter(simulated=False).exists()
    pages = {name: pages_for(name) for name in SIGN_INS}
    assert len(pages["administrator"]) > 60

    sign_in(page, email_of("administrator"))
    problems = []
    for name, url in pages["administrator"].items():
        page.set_viewport_size(DESKTOP)
        page.goto(url)
        wait_for_charts(page)
        findings = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
        serious = [found for found in findings if found["impact"] in ("serious", "critical")]
        problems += [f"{url}: {found['id']} at {found['nodes'][0]['html']}" for found in serious]
        keep_picture(page, f"{name}-desktop")
        page.set_viewport_size(PHONE)
        page.reload()
        wait_for_charts(page)
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            problems.append(f"{url}: wider than a phone")
        keep_picture(page, f"{name}-phone")
        problems += [f"{url}: {error}" for error in page.errors]
        page.errors.clear()
    assert problems == []


def keep_picture(page, name):
    if SCREENSHOTS:
        page.screenshot(path=f"{SCREENSHOTS}/{name.replace(':', '-')}.png", full_page=True)
