"""Tables of events with clock times, as Noxturnal and RemLogic export them.

The headings come in the lab's language, so the columns are told apart by what they hold.
"""

import re
from collections.abc import Sequence

from analysis.errors import InputError
from analysis.formats.hypnograms import clock, vocabulary
from analysis.formats.hypnograms.scoring import Scoring, seconds
from analysis.formats.hypnograms.timed import TimedEvent, duration_between, timed_scoring
from analysis.formats.tables import Row

EVENT = re.compile(r"(event|evenement|ereignis|evento|gebeurtenis|handelse|hendelse)s?(type|name)?")
DURATION = re.compile(r"durat|duree|dauer|durac|duur|varighe|kesto")
IN_MINUTES = re.compile(r"min(ut[a-z]+|s)?$")
CLOCK_DURATION = re.compile(r"(?:(\d\d?):)?(\d{1,3}):([0-5]\d(?:[.,]\d{1,9})?)", re.ASCII)
RECORDING_DATE = re.compile(r"recordingdate|datedenregistrement|aufzeichnungsdatum")
SAMPLE_ROWS = 2000


def cell(row: Row, index: int | None) -> str:
    return row.cells[index].strip() if index is not None and index < len(row.cells) else ""


def read_events(rows: Sequence[Row]) -> Scoring | None:
    """None if the rows are not such a table."""
    first = next((at for at, row in enumerate(rows[:SAMPLE_ROWS]) if _is_event(row)), None)
    if first is None:
        return None
    body = rows[first:]
    times = [at for at, text in enumerate(body[0].cells) if clock.parse_stamp(text)]
    headings = _headings(rows[:first], times[0])
    duration_at = next((at for at, name in enumerate(headings) if DURATION.search(name)), None)
    # A duration such as 00:00:30 looks like a time of day.
    times = [at for at in times if at != duration_at]
    if not times:
        return None
    unit_s = 60 if duration_at is not None and IN_MINUTES.search(headings[duration_at]) else 1
    label_at = _label_column(body, headings, times)
    if label_at is None:
        return None
    start_at, end_at = _start_and_end(body, times)
    events = []
    for row in body:
        label, start = cell(row, label_at), clock.parse_stamp(cell(row, start_at))
        if start is None:
            if vocabulary.named_stage(label, among_events=True):
                raise InputError(f"Line {row.line} has a stage but no valid start time.")
            continue
        if end := clock.parse_stamp(cell(row, end_at)):
            duration_s: float | None = duration_between(start, end)
        else:
            duration_s = _duration_s(row, duration_at, unit_s)
        events.append(TimedEvent(start, duration_s, label))
    # A spreadsheet that saves the file again drops the seconds from its times.
    if all(re.search(r"(^|[ T])\d\d?:\d\d( |$)|^$", cell(row, start_at)) for row in body[:50]):
        raise InputError("The times have lost their seconds. Use the file as it was exported.")
    only_stages = end_at is None and duration_at is None
    scoring = timed_scoring("events", events, only_stages=only_stages)
    if not scoring.start_dates:
        _take_recording_date(scoring, rows[:first])
    return scoring


def _is_event(row: Row) -> bool:
    filled = [text for text in row.cells if text.strip()]
    is_title = bool(filled) and filled[0].strip().endswith(":")
    return len(filled) > 1 and not is_title and any(map(clock.parse_stamp, filled))


def _headings(above: Sequence[Row], time_at: int) -> list[str]:
    for row in reversed(above):
        is_units = cell(row, time_at).startswith("[")
        if cell(row, time_at) and not is_units:
            return [vocabulary.fold(text) for text in row.cells]
    return []


def _label_column(body: Sequence[Row], headings: Sequence[str], times: Sequence[int]) -> int | None:
    # Beside the event, an export can give the stage in which the event fell.
    for at, heading in enumerate(headings):
        if EVENT.fullmatch(heading):
            return at
    others = [at for at in range(max(len(row.cells) for row in body)) if at not in times]
    named = {at: sum(bool(vocabulary.named_stage(cell(row, at))) for row in body) for at in others}
    if any(named.values()):
        return max(named, key=named.__getitem__)
    by_heading = [at for at, name in enumerate(headings) if vocabulary.STAGE_WORD.search(name)]
    return next(iter(by_heading), None)


def _start_and_end(body: Sequence[Row], times: Sequence[int]) -> tuple[int, int | None]:
    if len(times) == 1:
        return times[0], None
    forward_s = 0.0
    for row in body[:SAMPLE_ROWS]:
        first, second = (clock.parse_stamp(cell(row, at)) for at in times[:2])
        if first and second:
            forward_s += max(-1, min(1, clock.nearest_step(second.of_day_s - first.of_day_s)))
    return (times[0], times[1]) if forward_s >= 0 else (times[1], times[0])


def _duration_s(row: Row, duration_at: int | None, unit_s: int) -> float | None:
    text = cell(row, duration_at)
    if match := CLOCK_DURATION.fullmatch(text):
        return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
    length = seconds(text, where=f"The duration on line {row.line}")
    return length and length * unit_s


def _take_recording_date(scoring: Scoring, above: Sequence[Row]) -> None:
    for row in above:
        if RECORDING_DATE.match(vocabulary.fold(cell(row, 0))):
            dates = clock.parse_date(" ".join(row.cells))
            scoring.start_dates = clock.Stamp(dates, 0).possible_dates
