from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Length
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from analysis.errors import InputError
from clinic.core.pages import download, paginate
from clinic.devices.models import Assignment
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.roles import Permission as P
from clinic.ward import board

TILES = 48
LOWEST_SCALE = 10
CSV_HOURS = {"24": 24, "168": 168}
COLUMNS = ["bed", "participant", "hour_start", "coughs", "monitored_minutes"]


def beds(access: Access, now: datetime) -> QuerySet[Assignment]:
    current = access.scope(Assignment.objects.at(now))
    # By length first, so that bed 10 comes after bed 9.
    ordered = current.order_by(Length("bed"), "bed", "participant__code", "pk")
    return ordered.select_related("participant", "device__contact")


@study_view(P.VIEW_PARTICIPANTS, P.VIEW_COUGHS)
def ward_board(request: HttpRequest, access: Access) -> HttpResponseBase:
    now = timezone.now()
    listed = paginate(request, beds(access, now), TILES)
    tiles = board.tiles_for(access, list(listed), now)
    context = {
        "title": "Ward board",
        "page": listed,
        "tiles": tiles,
        "now": now,
        "idle_s": settings.IDLE_TIMEOUT_S,
        "unwatched": sum(tile.health.stale or tile.behind for tile in tiles),
        "scale": max([LOWEST_SCALE, *(hour.coughs or 0 for tile in tiles for hour in tile.hours)]),
    }
    polled = "HX-Request" in request.headers
    return render(request, "ward/tiles.html" if polled else "ward/board.html", context)


@study_view(P.VIEW_PARTICIPANTS, P.VIEW_COUGHS)
def hourly_csv(request: HttpRequest, access: Access) -> HttpResponseBase:
    hours = CSV_HOURS.get(request.GET.get("hours", "24"))
    if hours is None:
        raise InputError(f"hours must be {' or '.join(CSV_HOURS)}.")
    return download(request, "ward-hourly-counts.csv", COLUMNS, hourly_rows(access, hours))


def hourly_rows(access: Access, hours: int) -> Iterator[list[Any]]:
    now = timezone.now()
    # Someone with two devices has two tiles, but their coughs must be in the table once.
    bed_of = {assignment.participant: assignment.bed for assignment in beds(access, now)}
    participants = list(bed_of)
    for first in range(0, len(participants), TILES):
        some = participants[first : first + TILES]
        sessions = board.sessions_of(some, now - (hours + 1) * board.HOUR)
        for participant in some:
            participant.study = access.study
            for hour in board.hourly(participant, sessions[participant.pk], now, hours):
                start = hour.start.astimezone(participant.zone).isoformat()
                minutes = round(hour.covered_s / 60, 1)
                yield [bed_of[participant], participant.code, start, hour.coughs, minutes]
