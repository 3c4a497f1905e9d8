"""Turns the bytes of a text file into text, however it was saved."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import AmbiguousInputError, InputError

Source = Path | str | bytes
MAX_FILE_BYTES = 100_000_000

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
}
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 65_536
_WORDS_SAMPLED = 2_000
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ"
_WESTERN_SIGNS = "\xa0°µ±×·§ºª«»¿¡€’–—…“”„•®©™\u2018\u00b4"
_WESTERN_RUN = re.compile(f"[{_WESTERN_LETTERS}{_WESTERN_SIGNS}]{{1,3}}|(?<=m)[²³]")
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]+")
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")


class TooLargeError(InputError):
    """The file is past a limit of its reader. Wider limits might let it through."""


@dataclass(frozen=True)
class Decoded:
    """`doubt` is set when only the ASCII part of `text` can be trusted."""

    text: str
    encoding: str
    doubt: AmbiguousInputError | None = None


def read_bytes(source: Source, *, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, or bytes as they are, refused beyond `max_bytes`."""
    if isinstance(source, bytes):
        data = source
    else:
        with Path(source).open("rb") as file:
            data = file.read(max_bytes + 1)
    check_size(len(data), max_bytes)
    return data


def check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise TooLargeError(f"The file is larger than the limit of {max_bytes / 1e6:g} MB.")


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """The text with "\\n" line ends. Asks for the code page when the bytes do not show it."""
    decoded = decode(data, encoding)
    if decoded.doubt:
        raise decoded.doubt
    return decoded.text


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Like `decode_text`, for callers that may never need the characters in doubt."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding:
        return Decoded(_tidy(_decode_as(data, encoding)), encoding)
    sample = data[:_SAMPLE_BYTES]
    if len(_CONTROL_BYTES.findall(sample)) > max(2, len(sample) // 100):
        raise InputError("The file is not text: it holds binary data.")
    try:
        # A mark that reached the text would double the memory that it takes.
        return Decoded(_tidy(data.decode("utf-8-sig")), "utf-8")
    except UnicodeDecodeError as error:
        first_bad_byte = error.start
    text = _decode_mixed(data)
    if data.startswith(codecs.BOM_UTF8) or _looks_western(text):
        return Decoded(_tidy(text), "cp1252")
    provisional = data.decode("cp1252", errors="replace")
    return Decoded(_tidy(provisional), "cp1252", _ask_code_page(data, first_bad_byte))


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not a known text encoding.") from None
    except UnicodeError:
        raise InputError(f"The file is not valid {encoding} text, or is cut short.") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 leave every second byte zero."""
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 4 or min(even, odd) > len(sample) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_mixed(data: bytes) -> str:
    """UTF-8 where it is valid and Windows-1252 elsewhere, as after edits on two systems."""
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode("utf-8", errors="surrogateescape").translate(strays)


def _looks_western(text: str) -> bool:
    """Western text has a few accents among plain letters. Other scripts misread as long runs."""
    for number, run in enumerate(_FOREIGN_RUN.finditer(text)):
        if number == _WORDS_SAMPLED:
            break
        if not _WESTERN_RUN.fullmatch(text, run.start(), run.end()):
            return False
        neighbours = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if len(run[0]) > 1 and not any(character.isalpha() for character in neighbours):
            return False
    return True


def _ask_code_page(data: bytes, position: int) -> AmbiguousInputError:
    start = max(data.rfind(separator, 0, position) for separator in b'\n\r,;\t"') + 1
    excerpt = re.split(rb'[\n\r,;\t"]', data[start : start + 200])[0]
    choices = {}
    for name, script in CODE_PAGES.items():
        try:
            data[start : start + _SAMPLE_BYTES].rsplit(b"\n", 1)[0].decode(name)
        except UnicodeDecodeError:
            continue
        choices[name] = f"{script}: {excerpt.decode(name, errors='ignore')[:40]}"
    line = data.count(b"\n", 0, position) + 1
    return AmbiguousInputError(
        f"Line {line} has letters in a code page that the file does not name.",
        option="encoding",
        choices=choices,
    )


def _tidy(text: str) -> str:
    # Byte-order marks turn up in the middle of files that were joined together.
    text = text.replace("\ufeff", "").replace("\x00", "").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)
