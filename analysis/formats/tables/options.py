"""The user's answers about a table. Whatever is left out is worked out from the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from analysis.errors import InputError

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMALS = ("point", "comma")
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class TableOptions:
    """`columns` maps a column's name to its heading in the file, or to "" to leave it out."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    time_zone: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        allowed = {
            "delimiter": (*DELIMITERS, *DELIMITERS.values()),
            "decimal": DECIMALS,
            "date_order": tuple(DATE_ORDERS),
        }
        for name, values in allowed.items():
            if getattr(self, name) not in (None, *values):
                raise InputError(f"'{getattr(self, name)}' is not a known {name}.")
        if self.time_zone:
            find_zone(self.time_zone)

    @property
    def zone(self) -> ZoneInfo | None:
        return find_zone(self.time_zone) if self.time_zone else None


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"'{name}' is not a time zone name such as Europe/Madrid.") from None
