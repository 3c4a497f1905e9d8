"""The demo as a newcomer meets it: every page that links lead to, for every role."""

import os

import pytest
from axe_playwright_python.sync_playwright import Axe

from clinic.demo.stage import SIGN_INS, email_of
from clinic.studies.models import Study
from tests.browser import DESKTOP, PHONE, sign_in, wait_for_charts
from tests.links import load_whole_demo, pages_for

# Set this to a folder to keep a picture of every page.
SCREENSHOTS = os.environ.get("SCREENSHOTS")


@pytest.mark.browser
def test_every_page_of_the_demo(page):
    load_whole_demo()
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
