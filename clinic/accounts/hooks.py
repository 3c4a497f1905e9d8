"""Writes what happens to accounts to the log."""

import logging
from functools import partial
from typing import Any

from allauth.account import signals as account
from allauth.mfa import signals as mfa
from django.contrib.auth import signals as auth
from django.http import HttpRequest

from clinic.accounts.models import User
from clinic.core.strangers import client_address

log = logging.getLogger("clinic.accounts")
EVENTS = {
    auth.user_logged_in: "signed in",
    auth.user_logged_out: "signed out",
    auth.user_login_failed: "wrong password",
    mfa.authentication_failed: "wrong second factor",
    mfa.authenticator_added: "second factor added",
    mfa.authenticator_removed: "second factor removed",
    account.password_changed: "password changed",
    account.password_set: "password set",
    account.password_reset: "password reset",
}


def note(
    event: str, *, request: HttpRequest | None = None, user: User | None = None, **details: Any
) -> None:
    """What was typed is quoted only if it is an account's address: it may be a password."""
    if typed := details.get("credentials", {}).get("email"):
        user = User.objects.filter(email__iexact=typed).first()
    address = client_address(request) if request else "the server"
    log.info("%s: %s from %s", event, user.email if user else "an unknown account", address)


for signal, event in EVENTS.items():
    signal.connect(partial(note, event), weak=False)
