"""The demo as a newcomer meets it: every page that links lead to, for every role."""

import pytest

from clinic.demo.stage import SIGN_INS, email_of
from clinic.studies.models import Study
from tests.browser import SCREENSHOTS, problems_at, sign_in
from tests.links import load_whole_demo, pages_for

SIGNED_OUT = ["login", "password/reset", "password/reset/done", "password/reset/key/1-stale"]


@pytest.mark.browser
def test_every_page_of_the_demo(page):
    load_whole_demo()
    assert not Study.objects.filter(simulated=False).exists()
    problems, opened = [], set()
    for path in SIGNED_OUT:
        problems += problems_at(page, f"/accounts/{path}/", path.replace("/", "-"))
    for role in SIGN_INS:
        pages = pages_for(role)
        page.context.clear_cookies()
        sign_in(page, email_of(role))
        for route, visit in pages.items():
            # The browser is slow, so it skips a page that an earlier role got in the same shape.
            if SCREENSHOTS or (route, visit.markup) not in opened:
                opened.add((route, visit.markup))
                problems += problems_at(page, visit.url, f"{role}-{route}")
    assert len(opened) > 120
    assert problems == []
