"""Puts participants in order of need."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.utils import timezone

from clinic.alerts.episodes import STILL_CURRENT
from clinic.alerts.models import Alert, Standing, Trend
from clinic.monitoring.models import Session
from clinic.studies.access import Access
from clinic.studies.models import Participant


class Need(IntEnum):
    ALERT = 1
    NEAR = 2
    STOPPED = 3
    BLIND = 4
    QUIET = 5
    ENDED = 6


HEADINGS = {
    Need.ALERT: ("Open alerts", "Acknowledge each, then close it with an outcome."),
    Need.NEAR: ("Near the threshold", "No open alert, but close to the threshold or over it."),
    Need.STOPPED: ("No usable data", "Nothing valid for last night, so their state is unknown."),
    Need.BLIND: ("Collecting a baseline", "No alert can be raised for them yet."),
    Need.QUIET: ("Under the threshold", "The smoothed count is under it; one night may be over."),
    Need.ENDED: ("No longer monitored", "Their final four weeks; the heaviest coughers first."),
}


@dataclass
class Row:
    participant_id: int
    code: str
    need: Need
    urgency: tuple[float, ...]
    due_night: date
    # Closed nights since the last valid one. None if there has been none, or monitoring has ended.
    silent_nights: int | None
    alerts: list[Alert]
    trend: Trend | None = None
    marks: list[tuple[str, str]] = field(default_factory=list)
    sparkline: Any = None

    @property
    def times_baseline(self) -> float | None:
        """A ratio to less than one cough a night would mean nothing."""
        if self.trend is None or (self.trend.baseline_count or 0) < 1:
            return None
        return self.trend.last_count / (self.trend.baseline_count or 1)


def rank(access: Access, participants: QuerySet[Participant]) -> list[Row]:
    window, now = access.study.settings.window, timezone.now()

    @cache
    def due_night(zone: str) -> date:
        return window.last_closed_night(now, ZoneInfo(zone))

    alerts: dict[int, list[Alert]] = {}
    active = Alert.objects.filter(participant__in=participants, status__in=Alert.ACTIVE)
    for alert in active.only("participant", "status", "first_night", "supported"):
        alerts.setdefault(alert.participant_id, []).append(alert)
    doubted = access.scope(Session.objects.filter(possibly_absent=True, presence_confirmed=False))
    doubted = doubted.filter(night__gte=now.date() - STILL_CURRENT)
    absent = set(doubted.values_list("participant", "night"))

    rows = []
    summary = ("trend__last_night", "trend__last_standing", "trend__margin_b", "trend__mean")
    listed = participants.values_list("pk", "code", "status", "time_zone", *summary)
    for pk, code, status, zone, last_night, standing, margin_b, mean in listed:
        enrolled = status == Participant.Status.ENROLLED
        if not enrolled and last_night is None and pk not in alerts:
            continue
        silent = (due_night(zone) - last_night).days if enrolled and last_night else None
        need = Need.ALERT if pk in alerts else Need.ENDED
        if enrolled and pk not in alerts:
            need = need_of(standing, silent, possibly_absent=(pk, last_night) in absent)
        urgency = urgency_of(need, alerts.get(pk, []), margin_b, silent, mean)
        rows.append(Row(pk, code, need, urgency, due_night(zone), silent, alerts.get(pk, [])))
    return sorted(rows, key=lambda row: (row.need, row.urgency, row.code))


def need_of(standing: str | None, silent_nights: int | None, *, possibly_absent: bool) -> Need:
    if silent_nights is None:
        return Need.STOPPED
    if standing in (Standing.ALERT, Standing.NEAR) and silent_nights <= STILL_CURRENT.days:
        return Need.NEAR
    if silent_nights > 0 or possibly_absent:
        return Need.STOPPED
    return Need.BLIND if standing == Standing.BLIND else Need.QUIET


def urgency_of(
    need: Need,
    alerts: Sequence[Alert],
    margin_b: float | None,
    silent_nights: int | None,
    mean: float | None,
) -> tuple[float, ...]:
    """Lower comes first within a group."""
    if need == Need.STOPPED:
        return (silent_nights is None, silent_nights or 0)
    if need in (Need.BLIND, Need.ENDED):
        return (-(mean or 0),)
    unseen = any(alert.status == Alert.Status.OPEN for alert in alerts)
    return (not unseen, -(margin_b or 0))


def add_details(rows: Sequence[Row]) -> None:
    """Load what only the rows on the page need."""
    unused = [name for name in Trend.BULKY if name != "recent"]
    trends = Trend.objects.defer(*unused).in_bulk([row.participant_id for row in rows])
    last_nights = {trend.last_night for trend in trends.values()}
    marked = Session.objects.light().filter(participant__in=trends, night__in=last_nights)
    marked = marked.exclude(short=False, possibly_absent=False, provisional=False)
    marks = {(each.participant_id, each.night): each.marks() for each in marked}
    for row in rows:
        row.trend = trends.get(row.participant_id)
        if row.trend:
            row.marks = marks.get((row.participant_id, row.trend.last_night), [])
