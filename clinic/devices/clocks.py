"""Measures a device's clocks at each check-in, and corrects the batches that they dated."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db.models import F

from clinic.devices.models import Clock, ClockState, Device, StoredBatch

TOLERANCE_S = 5.0
READINGS = 5


def read_clocks(device: Device, readings: Mapping[str, datetime], now: datetime) -> float:
    """Returns how far ahead the clock in use is. The caller holds the device's contact row."""
    known = {clock.name: clock for clock in device.clocks.filter(name__in=readings)}
    ahead_s = []
    for name, shown in readings.items():
        clock = known.get(name) or Clock(device=device, name=name)
        clock.readings_s = [*clock.readings_s, (now - shown).total_seconds()][-READINGS:]
        # A delay on the way only ever adds to a reading.
        behind_s = min(clock.readings_s)
        if abs(behind_s) <= TOLERANCE_S:
            clock.correction_s = 0
        elif abs(behind_s - clock.correction_s) > TOLERANCE_S:
            clock.correction_s = round(behind_s, 3)
        clock.save()
        if name not in known:
            correct_earlier_batches(device, clock)
        ahead_s.append(-behind_s)
    return ahead_s[0]


def apply_clock(batch: StoredBatch, clock: Clock | None) -> None:
    if clock is None:
        batch.correct_clock(0, ClockState.UNCHECKED)
    else:
        state = ClockState.CORRECTED if clock.correction_s else ClockState.CHECKED
        batch.correct_clock(clock.correction_s, state)


def correct_earlier_batches(device: Device, clock: Clock) -> None:
    unchecked = device.batches.filter(clock=clock.name, clock_state=ClockState.UNCHECKED)
    if not clock.correction_s:
        unchecked.update(clock_state=ClockState.CHECKED)
        return
    by = timedelta(seconds=clock.correction_s)
    unchecked.update(
        start=F("start") + by, end=F("end") + by, clock_state=ClockState.CORRECTED, pending=True
    )
