"""When a recording began, as its recorder or its name tells. A person has the last word."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo

# Recorders whose clock was never set report 1970, 1980 or the first day of 2000.
EARLIEST = datetime(2000, 1, 2)
LATEST = datetime(2100, 1, 1)

AUDIOMOTH = re.compile(
    r"Recorded at (\d\d:\d\d:\d\d)(?:\.\d+)? (\d\d/\d\d/\d{4}) \(UTC([+-]\d\d?(?::\d\d)?)?\)"
)
GUANO = re.compile(r"^\s*Timestamp\s*:\s*(\S.*?)\s*$", re.MULTILINE)
BEXT = re.compile(r"(\d{4})\D(\d\d)\D(\d\d) (\d\d)\D(\d\d)\D(\d\d)")
TIME = (
    r"(?P<hour>\d\d|\d(?=\D))[-_.:h ]?(?P<minute>\d\d)"
    r"(?:[-_.:m ]?(?P<second>\d\d)(?:\.?\d{3})?)?(?!\d)"
    r"(?:\s?(?P<half>[ap]m)(?![a-z]))?(?P<zone>z(?![a-z])|[_ ]?utc(?![-+a-z])|\+\d\d:?\d\d)?"
)
BETWEEN = r"(?:[-_ t$,]{1,3}|[ _]at[ _])"
YEAR_FIRST = re.compile(
    rf"(?<!\d)(?P<year>20\d\d)[-_.]?(?P<month>\d\d)[-_.]?(?P<day>\d\d){BETWEEN}?{TIME}", re.I
)
YEAR_LAST = re.compile(
    rf"(?<!\d)(?P<day>\d\d?)[-_.](?P<month>\d\d?)[-_.](?P<year>20\d\d){BETWEEN}{TIME}", re.I
)
# Four digits from 0000 to 0099 after a short date are a take number more often than a time.
SHORT_YEAR = re.compile(
    rf"(?<!\d)(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)[-_](?!00\d\d(?!\d))(?=\d{{4}}){TIME}", re.I
)


@dataclass(frozen=True, slots=True)
class StartTime:
    """`moment` has no time zone when the recorder gave only its own clock's reading.

    `doubtful` marks one of several readings of the same evidence: ask, and preselect none.
    """

    moment: datetime
    source: str
    doubtful: bool = False


def propose_start_times(
    tags: Mapping[str, str], file_name: str, duration_s: float | None = None
) -> list[StartTime]:
    """Every start time that the evidence supports, the most trustworthy first."""
    found = []
    for moment, source in (
        (_guano(tags.get("guano", "")), "GUANO metadata"),
        (_audiomoth(tags.get("comment", "")), "AudioMoth comment"),
        (_bext(tags.get("bext", "")), "Broadcast WAV metadata"),
    ):
        if moment:
            found.append(StartTime(moment, source))
    found += _from_name(re.split(r"[/\\]", file_name)[-1][:255])
    created = _iso(tags.get("creation_time", ""))
    if created and _plausible(created):
        found.append(StartTime(created, "creation time, taken as the start", doubtful=True))
        if duration_s and duration_s < 366 * 86_400:
            start = created - timedelta(seconds=round(duration_s))
            found.append(StartTime(start, "creation time, taken as the end", doubtful=True))
    distinct: dict[datetime, StartTime] = {}
    for proposal in found:
        if _plausible(proposal.moment):
            distinct.setdefault(proposal.moment, proposal)
    return list(distinct.values())


def instants(local: datetime, zone: tzinfo) -> list[datetime]:
    """The UTC instants at which clocks in `zone` showed `local`.

    None in the hour that a clock change skips, two in the hour that it repeats.
    """
    readings = {local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(at for at in readings if at.astimezone(zone).replace(tzinfo=None) == local)


def _plausible(moment: datetime) -> bool:
    return EARLIEST <= moment.replace(tzinfo=None) < LATEST


def _iso(text: str) -> datetime | None:
    # A date alone would parse as midnight.
    if ":" in text:
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    return None


def _guano(text: str) -> datetime | None:
    match = GUANO.search(text)
    if not match:
        return None
    # Some Wildlife Acoustics recorders write the offset's hour with one digit.
    return _iso(re.sub(r"([+-])(\d:\d\d)$", r"\g<1>0\2", match[1]))


def _audiomoth(comment: str) -> datetime | None:
    if match := AUDIOMOTH.search(comment):
        offset = match[3] or "+0"
        hours, _, minutes = offset[1:].partition(":")
        shift = timedelta(hours=int(hours), minutes=int(minutes or 0))
        with suppress(ValueError):
            local = datetime.strptime(f"{match[2]} {match[1]}", "%d/%m/%Y %H:%M:%S")
            return local.replace(tzinfo=timezone(-shift if offset[0] == "-" else shift))
    return None


def _bext(text: str) -> datetime | None:
    match = BEXT.fullmatch(text)
    return _iso("{}-{}-{}T{}:{}:{}".format(*match.groups())) if match else None


def _from_name(name: str) -> Iterator[StartTime]:
    for pattern in (YEAR_FIRST, YEAR_LAST, SHORT_YEAR):
        for match in pattern.finditer(name):
            parts = match.groupdict()
            readings = {"file name": _moment(parts)}
            if pattern is YEAR_LAST:
                swapped = parts | {"day": parts["month"], "month": parts["day"]}
                readings = {
                    "file name, day first": _moment(parts),
                    "file name, month first": _moment(swapped),
                }
            valid = {moment: source for source, moment in readings.items() if moment}
            for moment, source in valid.items():
                yield StartTime(moment, source, doubtful=len(valid) > 1)
            if valid:
                return
    # Early AudioMoth firmware names a file by its Unix time, in hexadecimal.
    if re.fullmatch(r"[56][0-9A-F]{7}\.WAV", name) and not name[:8].isdigit():
        yield StartTime(datetime.fromtimestamp(int(name[:8], 16), UTC), "file name")


def _moment(parts: Mapping[str, str]) -> datetime | None:
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    zone = parts["zone"] or ""
    if zone and not zone.startswith("+"):
        zone = "Z"
    day = f"20{parts['year'][-2:]}-{parts['month']:0>2}-{parts['day']:0>2}"
    return _iso(f"{day}T{hour:02}:{parts['minute']}:{parts['second'] or '00'}{zone}")
