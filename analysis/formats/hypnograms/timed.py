"""Formats that give each row a wall-clock time: Domino, Noxturnal, RemLogic and Embla."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from analysis.formats.hypnograms import clock, vocabulary
from analysis.formats.hypnograms.clock import DAY_S, HOUR_S, Stamp
from analysis.formats.hypnograms.scoring import ONLY_COLUMN, Mark, Scoring
from analysis.sleep.stages import EPOCH_S

# A word that fills this many epochs on its own is a stage's name, and cannot be a person's.
MIN_UNKNOWN_EPOCHS = 3
LONGEST_CODE = 24


class TimedEvent(NamedTuple):
    start: Stamp
    duration_s: float | None
    label: str


def duration_between(start: Stamp, end: Stamp) -> float:
    """By the time of day alone, which needs no decision on the order of day and month."""
    duration_s = round((end.of_day_s - start.of_day_s) % DAY_S, 3)
    ends_after_clocks_go_back = duration_s > DAY_S - HOUR_S
    return duration_s - (DAY_S - HOUR_S) if ends_after_clocks_go_back else duration_s


def timed_scoring(format: str, events: Sequence[TimedEvent], *, only_stages: bool) -> Scoring:
    scoring = Scoring(format, wall_clock=True)
    labels, unread = _labels(events, only_stages=only_stages)
    if unread:
        # The word itself is not quoted, since it could be a name.
        scoring.notes.append(
            f"Rows that may be epochs, but name no known stage, were passed over: {len(unread):,}. "
            f"The first is at {unread[0].start.time:%H:%M:%S}."
        )
    kept = [event for event in events if event.label in labels or vocabulary.lights(event.label)]
    times_s, dates = clock.elapsed([event.start for event in kept])
    marks: list[Mark] = []
    repeated_s = 0
    for event, wall_s in zip(kept, times_s, strict=True):
        if event.label not in labels:
            scoring.take_lights(event.label, wall_s + repeated_s)
            continue
        if marks and not repeated_s and _clocks_went_back(marks[-1], wall_s, event.start):
            repeated_s = HOUR_S
            scoring.notes.append("The file's clock goes back an hour; both hours are kept.")
        marks.append(Mark(wall_s + repeated_s, event.duration_s, labels[event.label]))
    if not marks:
        return scoring

    first_s = min(mark.start_s for mark in marks)
    scoring.columns[ONLY_COLUMN] = [mark._replace(start_s=mark.start_s - first_s) for mark in marks]
    days, of_day_s = divmod(kept[0].start.of_day_s + first_s, DAY_S)
    scoring.start_time = Stamp((None, None), of_day_s).time
    scoring.start_dates = [day + timedelta(days=days) for day in dates]
    if scoring.lights_off_s is not None:
        scoring.lights_off_s -= first_s
    if scoring.lights_on_s is not None:
        scoring.lights_on_s -= first_s
    if kept[0].start.in_utc:
        scoring.notes.append(
            f"The file's times are in UTC, from {scoring.start_time:%H:%M:%S}. "
            "Give the start in local time."
        )
        scoring.start_time, scoring.start_dates, scoring.wall_clock = None, [], False
    return scoring


def _clocks_went_back(previous: Mark, wall_s: float, stamp: Stamp) -> bool:
    expected_s = previous.start_s + (previous.duration_s or EPOCH_S)
    at_night = stamp.of_day_s < 4 * HOUR_S or stamp.of_day_s >= 23 * HOUR_S

    return abs(expected_s - wall_s - HOUR_S) < 1 and at_night


def _labels(
    events: Sequence[TimedEvent], *, only_stages: bool
) -> tuple[dict[str, str], list[TimedEvent]]:
    """The stage or code for each label that marks an epoch, and the epochs left without one."""
    labels = {}
    totals = Counter(event.label for event in events)
    for label in totals:
        stage = vocabulary.stage_or_code(label) if only_stages else None
        if stage := stage or vocabulary.event_stage(label):
            labels[label] = stage
    staged = {event.start for event in events if event.label in labels}
    unknown = [
        event
        for event in events
        if event.start not in staged
        and (only_stages or event.duration_s == EPOCH_S)
        and not vocabulary.lights(event.label)
    ]
    # A stage in a language that we do not know must be asked about, not dropped as an event.
    counts = Counter(event.label for event in unknown)
    epoch_like = {label for label, count in counts.items() if count > totals[label] / 2}
    for label in epoch_like:
        if counts[label] >= MIN_UNKNOWN_EPOCHS and (only_stages or len(label) <= LONGEST_CODE):
            labels[label] = vocabulary.stage_or_code(label) or label[:LONGEST_CODE]
    unread = epoch_like - labels.keys()
    return labels, [event for event in unknown if event.label in unread]
