"""Exchanges a one-time code for the device's credential."""

import hashlib
from contextlib import closing
from urllib.parse import urlsplit

from analysis.errors import InputError
from bedside.client import Client
from bedside.spool import Spool

LOOPBACK = ("localhost", "127.0.0.1", "::1")


def pair(spool: Spool, code_or_link: str, *, server: str | None, allow_http: bool) -> None:
    address, _, code = code_or_link.strip().rpartition("#")
    server = server or address.removesuffix("/").removesuffix("/monitor")
    if not server:
        raise InputError("Give the whole pairing link, or the code together with --server.")
    server = checked_address(server, allow_http=allow_http)
    code_digest = hashlib.sha256(code.encode()).hexdigest()
    # Starting again with the same command line must not fail on the code that it has used.
    if (spool.note("pairing") or {}).get("code_digest") == code_digest:
        return
    with closing(Client(server)) as client:
        token, settings = client.pair(code)
    pairing = {"server": server, "token": token, "code_digest": code_digest}
    spool.write({"pairing": pairing, "settings": settings.json()})


def checked_address(server: str, *, allow_http: bool) -> str:
    try:
        parts = urlsplit(server)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(f"'{server}' is not a server's address, such as https://example.org.")
    if parts.scheme == "http" and parts.hostname not in LOOPBACK and not allow_http:
        raise InputError("An http:// address is not encrypted. Use https://, or add --allow-http.")
    return server.rstrip("/")
