"""What every label format is read into."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Literal

from analysis.errors import InputError
from analysis.formats.tables import Limits

MAX_BYTES = 20_000_000
MAX_LABELS = 50_000
# Raven lists a selection once for each view.
TABLE_LIMITS = Limits(rows=2 * MAX_LABELS, cells=2_000_000)
MAX_TEXT_LENGTH = 1000
MAX_TIME_S = 31 * 24 * 3600

Meaning = Literal["cough", "other_person", "unsure", "snore", "throat_clearing", "speech", "other"]
# The text that is written for each meaning. Reading also takes the spellings below.
WORDS: dict[Meaning, str] = {
    "cough": "cough",
    "other_person": "other person",
    "unsure": "unsure",
    "snore": "snore",
    "throat_clearing": "throat clearing",
    "speech": "speech",
    "other": "other",
}
_SPELLINGS: dict[str, Meaning] = {word: meaning for meaning, word in WORDS.items()} | {
    "coughs": "cough",
    "coughing": "cough",
    "partner": "other_person",
    "partner cough": "other_person",
    "?": "unsure",
    "cough?": "unsure",
    "cough ?": "unsure",
    "uncertain": "unsure",
    "snoring": "snore",
    "throat clear": "throat_clearing",
}


@dataclass(frozen=True, slots=True)
class Label:
    """A labelled span; a point label ends where it starts."""

    start_s: float
    end_s: float
    text: str
    tier: str = ""


@dataclass(frozen=True, slots=True)
class Tier:
    name: str
    kind: Literal["IntervalTier", "TextTier"]


@dataclass(frozen=True, slots=True)
class LabelFile:
    """Labels in the order of the file. The fields after them belong to one format each."""

    format: str
    labels: list[Label]
    spectral_lines: int = 0
    label_column: str | None = None
    tiers: tuple[Tier, ...] = ()
    duration_s: float | None = None


def normalise(text: str) -> str:
    """A label's text without its letter case and stray spaces."""
    plain = unicodedata.normalize("NFKC", text).replace("_", " ").casefold()
    return " ".join(plain.split()).rstrip(". ")


def meaning(text: str) -> Meaning | None:
    """What a label says, or None for text that only its author can explain."""
    return _SPELLINGS.get(normalise(text))


def checked_label(where: str, start_s: float, end_s: float, text: str, tier: str = "") -> Label:
    for time_s in (start_s, end_s):
        if not math.isfinite(time_s) or not 0 <= time_s <= MAX_TIME_S:
            raise InputError(f"{where}: {time_s:g} is not a time between 0 s and 31 days.")
    if end_s < start_s:
        raise InputError(f"{where}: the label ends ({end_s:g} s) before it starts ({start_s:g} s).")
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"{where}: the label is longer than {MAX_TEXT_LENGTH} characters.")
    return Label(start_s, end_s, " ".join(text.split()), tier)


def check_count(count: int) -> None:
    if count > MAX_LABELS:
        raise InputError(f"The file has more than {MAX_LABELS:,} labels. Split it.")
