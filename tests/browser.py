"""Chromium, for the tests that use the product as people do."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.world import PASSWORD

PHONE = {"width": 390, "height": 844}
DESKTOP = {"width": 1360, "height": 900}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
TIMEOUT_MS = 120_000


@contextmanager
def chromium(*flags):
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH; install it or set CHROMIUM")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=[*QUIET, "--disable-gpu", "--disable-quic", *flags]
        )
        yield browser
        browser.close()


def new_page(browser, base_url, viewport=DESKTOP, **options):
    """A page with cookies of its own. `page.errors` gathers what its console complains of."""
    page = browser.new_context(base_url=base_url, viewport=viewport, **options).new_page()
    page.set_default_timeout(TIMEOUT_MS)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
    return page


def sign_in(page, user, password=PASSWORD):
    page.goto("/accounts/login/")
    page.get_by_label("Email").fill(getattr(user, "email", user))
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in", exact=True).click()
    page.wait_for_url(lambda url: "/accounts/login/" not in url)


def wait_for_charts(page):
    expect(page.locator("[data-chart]:not([data-drawn])")).to_have_count(0)
