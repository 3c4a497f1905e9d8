"""Where django-allauth's defaults do not suit health data."""

import base64

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import Fernet
from django.http import HttpRequest
from django.utils.crypto import salted_hmac


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Accounts come from invitations only, with OpenID Connect too."""
        return False


class MfaAdapter(DefaultMFAAdapter):
    """Keeps authenticator secrets encrypted, so that a copy of the database cannot sign in."""

    def encrypt(self, text: str) -> str:
        return cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return cipher().decrypt(encrypted_text).decode()


def cipher() -> Fernet:
    key = salted_hmac("nightcough.authenticators", "key", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
