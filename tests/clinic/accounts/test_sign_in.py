import time

from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth as totp
from django.test import Client

from clinic.accounts.middleware import ACTIVE_AT
from clinic.accounts.models import User
from tests.world import PASSWORD, text_of

LOGIN = "/accounts/login/"


def sign_in(client, user, password=PASSWORD):
    return client.post(LOGIN, {"login": user.email.upper(), "password": password})


def code_for(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


def test_nobody_can_sign_up(world):
    Client().post("/accounts/signup/", {"email": "a@example.org", "password1": PASSWORD})
    assert User.objects.count() == 1


def test_guessing_passwords_is_rate_limited(world):
    user, client = world.user("clinician"), Client()
    assert sign_in(Client(), user).status_code == 302
    for _ in range(5):
        sign_in(client, user, "wrong")
    assert "Too many failed login attempts" in text_of(sign_in(client, user))


def test_an_idle_session_ends_even_while_a_page_polls(world, settings):
    client, url = world.client("clinician"), world.url("enrolment:participants")
    session = client.session
    session[ACTIVE_AT] = since = time.time() - settings.IDLE_TIMEOUT_S + 600
    session.save()
    assert client.get(url, headers={"HX-Request": "true"}).status_code == 200
    assert client.session[ACTIVE_AT] == since
    settings.IDLE_TIMEOUT_S = 60
    assert client.get(url).url.startswith(LOGIN)


def test_a_study_can_require_an_authenticator(world):
    world.study.require_totp = True
    world.study.save()
    user, client, url = world.user("clinician"), Client(), world.url("enrolment:participants")
    sign_in(client, user)
    assert client.get(world.url("api:participants")).status_code == 403
    confirm_password = client.get(url, follow=True).redirect_chain[-1][0]
    page = client.post(confirm_password, {"password": PASSWORD}, follow=True)
    secret = page.context["form"].secret
    client.post(page.request["PATH_INFO"], {"code": code_for(secret)})
    assert client.get(url).status_code == 200
    assert secret not in str(Authenticator.objects.get(type="totp").data)

    later = Client()
    assert sign_in(later, user).url == "/accounts/2fa/authenticate/"
    assert later.get(url).url.startswith(LOGIN)
    later.post("/accounts/2fa/authenticate/", {"code": code_for(secret)})
    assert later.get(url).status_code == 200


def test_sign_ins_and_failures_are_logged_without_what_was_typed(world, caplog):
    user = world.user("clinician")
    sign_in(Client(), user, "a wrong guess")
    Client().post(LOGIN, {"login": "my-password@typed.here", "password": "x"})
    sign_in(Client(), user)
    totp.TOTP.activate(user, totp.generate_totp_secret())
    second = Client()
    second.post(sign_in(second, user).url, {"code": "wrong"})
    assert caplog.messages == [
        f"wrong password: {user.email} from 127.0.0.1",
        "wrong password: an unknown account from 127.0.0.1",
        f"signed in: {user.email} from 127.0.0.1",
        f"wrong second factor: {user.email} from 127.0.0.1",
    ]
