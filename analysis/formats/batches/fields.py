"""Typed access to JSON from a device, with errors that name the field."""

import base64
import json
import re
import zlib
from datetime import UTC, datetime
from typing import Any, NoReturn

from analysis.errors import InputError

IDENTIFIER = re.compile(r"[A-Za-z0-9_-]{1,64}")
GZIP_MAGIC = b"\x1f\x8b"
# Bounds the memory that parsing takes: an empty object costs 3 bytes to send and 64 to hold.
MAX_JSON_VALUES = 1_500_000


class ProtocolError(InputError):
    """A message breaks the protocol. `code` is stable, for programs; the text is for people."""

    def __init__(self, message: str, *, code: str = "malformed") -> None:
        super().__init__(message)
        self.code = code


def load_json(body: bytes, *, max_bytes: int) -> "Fields":
    """One JSON object, plain or gzipped. The limit holds before and after unpacking."""
    if len(body) <= max_bytes and body.startswith(GZIP_MAGIC):
        body = _gunzip(body, max_bytes)
    if len(body) > max_bytes:
        raise ProtocolError(f"The message is over {max_bytes:,} bytes.", code="too_large")
    if body.count(b",") + body.count(b"[") + body.count(b"{") > MAX_JSON_VALUES:
        raise ProtocolError(f"The message has over {MAX_JSON_VALUES:,} values.", code="too_large")
    try:
        return Fields(json.loads(body))
    except RecursionError:
        raise ProtocolError("The message is nested too deeply.") from None
    except ProtocolError:
        raise
    except ValueError as error:
        raise ProtocolError(f"The message is not JSON: {error}.") from None


def _gunzip(body: bytes, max_bytes: int) -> bytes:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        plain = unpacker.decompress(body, max_bytes + 1)
    except zlib.error:
        raise ProtocolError("The gzip data is damaged.") from None
    if len(plain) <= max_bytes and (not unpacker.eof or unpacker.unused_data):
        raise ProtocolError("The gzip data is cut short, or holds more than one message.")
    return plain


class Fields:
    """A JSON object at `path`. Null counts as absent, and unknown fields are ignored."""

    def __init__(self, value: Any, path: str = "") -> None:
        if not isinstance(value, dict):
            raise ProtocolError(f"{path.rstrip('.') or 'The message'} must be a JSON object.")
        self._values = value
        self._path = path

    def __contains__(self, name: str) -> bool:
        return self._values.get(name) is not None

    def refuse(self, name: str, complaint: str, *, code: str = "malformed") -> NoReturn:
        raise ProtocolError(f"{self._path}{name} {complaint}.", code=code)

    def raw(self, name: str) -> Any:
        if name not in self:
            self.refuse(name, "is missing")
        return self._values[name]

    def number(self, name: str, low: float, high: float) -> float:
        value = self.raw(name)
        # NaN fails every comparison, so it is refused here too.
        if type(value) not in (int, float) or not low <= value <= high:
            self.refuse(name, f"must be a finite number from {low:g} to {high:g}")
        return float(value)

    def integer(self, name: str, low: int, high: int) -> int:
        value = self.number(name, low, high)
        if not value.is_integer():
            self.refuse(name, "must be a whole number")
        return int(value)

    def boolean(self, name: str) -> bool:
        value = self.raw(name)
        if not isinstance(value, bool):
            self.refuse(name, "must be true or false")
        return value

    def text(self, name: str, max_length: int = 64) -> str:
        value = self.raw(name)
        if not isinstance(value, str) or len(value) > max_length or not value.isprintable():
            self.refuse(name, f"must be one line of text, up to {max_length} characters")
        return value

    def identifier(self, name: str) -> str:
        value = self.raw(name)
        if not isinstance(value, str) or not IDENTIFIER.fullmatch(value):
            self.refuse(name, "must be 1 to 64 letters, digits, hyphens or underscores")
        return value

    def time(self, name: str) -> datetime:
        text = self.text(name)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = None
        # 1970 is allowed because that is what a computer with no clock believes when it starts.
        if moment is None or moment.tzinfo is None or not 1969 <= moment.year <= 2200:
            self.refuse(name, "must be a time with its offset, such as 2025-03-01T21:00:00Z")
        return moment.astimezone(UTC)

    def binary(self, name: str) -> bytes:
        value = self.raw(name)
        try:
            return base64.b64decode(value, validate=True)
        except (TypeError, ValueError):
            self.refuse(name, "must be base64 text")

    def object(self, name: str) -> "Fields":
        return Fields(self.raw(name), f"{self._path}{name}.")

    def objects(self, name: str, max_items: int) -> list["Fields"]:
        items = self.raw(name)
        if not isinstance(items, list):
            self.refuse(name, "must be a list")
        if len(items) > max_items:
            self.refuse(name, f"has over {max_items:,} items", code="too_large")
        return [Fields(item, f"{self._path}{name}[{index}].") for index, item in enumerate(items)]
