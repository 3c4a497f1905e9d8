"""Sessions in the form that the profile statistics take."""

from collections.abc import Iterable

from analysis.trends.clock import ClockNight, ClockWindow, on_clock
from clinic.monitoring.models import Resolution, Session
from clinic.studies.models import Participant


def clock_window(participant: Participant) -> ClockWindow:
    settings = participant.study.settings
    return ClockWindow(settings.window_start, settings.window_end)


def clock_nights(participant: Participant, sessions: Iterable[Session]) -> list[ClockNight]:
    """Sessions that have only a nightly count are left out."""
    window, zone = clock_window(participant), participant.zone
    return [
        on_clock(
            night=session.night,
            start=session.start,
            zone=zone,
            coughs=session.slot_counts,
            covered_s=session.slot_covered_s,
            window=window,
            hourly=session.resolution == Resolution.HOURLY,
        )
        for session in sessions
        if session.slot_counts
    ]
