import logging
import runpy
import sys

from django.core.management import call_command
from django.test import Client, RequestFactory
from django.urls import path, resolve

from clinic import urls
from clinic.core.logs import DiscreetFormatter
from clinic.core.views import health
from clinic.questionnaires.links import issue_link
from clinic.settings import access
from tests.shared import nightcough


def test_a_view_that_declares_no_rule_is_refused(world, settings):
    urlpatterns = [path("forgotten/", lambda request: health(request)), *urls.urlpatterns]
    settings.ROOT_URLCONF = type("Urls", (), {"urlpatterns": urlpatterns})
    assert world.client("administrator").get("/forgotten/").status_code == 403


def test_pages_name_no_outside_host_and_are_never_cached(world):
    response = world.client("clinician").get(world.url("enrolment:participants"))
    policy = response["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert not [word for word in ("http", "*", "unsafe-eval", "script-src") if word in policy]
    assert "no-store" in response["Cache-Control"]


def test_logs_quote_neither_an_address_nor_an_exception_s_message():
    request = RequestFactory().get("/join/the-secret/")
    request.resolver_match = resolve(request.path)
    diagnosis = "COPD"
    try:
        raise ValueError(diagnosis)
    except ValueError:
        details = {"exc_info": sys.exc_info(), "request": request, "status_code": 500}
        record = logging.makeLogRecord({"msg": "Error: %s", "args": (request.path,), **details})
    line = DiscreetFormatter().format(record)
    assert "500 at join/<slug:secret>/" in line
    assert "ValueError" in line
    assert "the-secret" not in line
    assert diagnosis not in line


def test_the_deployment_check_is_clean(monkeypatch):
    monkeypatch.setenv("NIGHTCOUGH_BASE_URL", "https://cough.example.org")
    result = nightcough("check", "--deploy", "--fail-level", "WARNING")
    assert (result.returncode, result.stderr) == (0, "")


def test_migrations_match_the_models(db, capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes detected" in capsys.readouterr().out


def test_the_web_server_s_own_errors_quote_no_address():
    failure = (ValueError, ValueError(), None)
    details = {"name": "waitress", "msg": "Exception while serving /q/secret/", "exc_info": failure}
    assert "secret" not in DiscreetFormatter().format(logging.makeLogRecord(details))


def test_a_private_link_is_neither_cached_nor_passed_on(world):
    response = Client().get(issue_link(world.participant, by=world.administrator))
    assert (response.status_code, response["Referrer-Policy"]) == (200, "same-origin")
    assert "no-store" in response["Cache-Control"]


def test_cookies_are_secure_behind_https(monkeypatch):
    monkeypatch.setenv("NIGHTCOUGH_BASE_URL", "https://cough.example.org")
    chosen = runpy.run_path(access.__file__)
    assert chosen["SESSION_COOKIE_SECURE"] is chosen["CSRF_COOKIE_SECURE"] is True
