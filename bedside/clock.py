"""Clocks that never jump, so that the server can put a wrong one right with a single offset.

A clock is the system's time at one moment, carried forward by the time since boot. When the system
time is stepped, as when a Raspberry Pi first reaches a time server, a new clock starts. The older
ones can still be read until the next boot, which is how batches from before the step are corrected.
"""

import sys
import threading
import time
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path

from analysis.formats.batches.batch import MAX_CLOCKS
from bedside.spool import Spool

STEP_S = 2.0


def uptime_s() -> float:
    """Seconds on a counter that keeps running while the computer sleeps."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()


def boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    except OSError:
        # With no way to tell a restart from a reboot, earlier clocks must not be read again.
        return uuid.uuid4().hex


class Clocks:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._lock = threading.Lock()
        self._boot = boot_id()
        saved = spool.note("clocks") or {}
        same_boot = saved.get("boot") == self._boot
        # Each clock's reading at zero uptime, as Unix time; the newest comes first.
        self._origins_s: dict[str, float] = saved["origins_s"] if same_boot else {}
        self._errors_s: dict[str, float] = saved["errors_s"] if same_boot else {}

    def current(self) -> str:
        with self._lock:
            origin_s = time.time() - uptime_s()
            newest = next(iter(self._origins_s), None)
            if newest is None or abs(self._origins_s[newest] - origin_s) > STEP_S:
                newest = uuid.uuid4().hex
                older = list(self._origins_s.items())[: MAX_CLOCKS - 1]
                self._origins_s = dict([(newest, origin_s), *older])
                self._save()
            return newest

    def read(self, clock: str) -> datetime:
        return datetime.fromtimestamp(self._origins_s[clock] + uptime_s(), UTC)

    def readings(self) -> dict[str, datetime]:
        self.current()
        return {clock: self.read(clock) for clock in self._origins_s}

    def error(self, clock: str) -> timedelta:
        """What to add to the clock to get the server's time. Only the schedule uses it."""
        return timedelta(seconds=self._errors_s.get(clock, 0.0))

    def compare(self, server_time: datetime) -> None:
        clock = self.current()
        error_s = (server_time - self.read(clock)).total_seconds()
        with self._lock:
            if abs(error_s - self._errors_s.get(clock, 0.0)) > STEP_S:
                self._errors_s = {clock: error_s}
                self._save()

    def _save(self) -> None:
        state = {"boot": self._boot, "origins_s": self._origins_s, "errors_s": self._errors_s}
        self._spool.write({"clocks": state})
