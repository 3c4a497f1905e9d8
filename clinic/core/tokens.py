"""Secrets for links and tokens. Only their hashes are stored."""

import hashlib
import secrets


def new_secret(prefix: str = "") -> tuple[str, str]:
    """A secret to show once, and the hash to keep."""
    secret = prefix + secrets.token_urlsafe(32)
    return secret, hash_secret(secret)


def hash_secret(secret: str) -> str:
    # A fast hash is enough: these are long random values, not passwords.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
