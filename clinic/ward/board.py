"""The ward board's tiles (Barata et al. 2023), from the stored sessions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from analysis.sessions import spans
from analysis.sessions.combine import SLOT_S
from clinic.devices.health import Health, health_of
from clinic.devices.models import Assignment
from clinic.monitoring.models import Cough, Session
from clinic.studies.access import Access
from clinic.studies.models import Participant

HOUR = timedelta(hours=1)
SLOT = timedelta(seconds=SLOT_S)
BARS = 12
# The newest minutes are always still on their way.
WHOLE_HOUR_S = 55 * 60


@dataclass
class Count:
    """`coughs` is None where nothing was monitored."""

    start: datetime
    coughs: int | None = None
    covered_s: float = 0

    @property
    def partial(self) -> bool:
        return self.covered_s < WHOLE_HOUR_S

    @property
    def covered_minutes(self) -> int:
        return max(1, round(self.covered_s / 60))


@dataclass
class Tile:
    assignment: Assignment
    health: Health
    last_hour: Count
    hours: list[Count]
    counted_until: datetime | None
    in_window: bool
    behind: bool
    provisional: bool

    @cached_property
    def bars(self) -> list[tuple[str, Count]]:
        """Each hour with its time on the participant's clock."""
        zone = self.assignment.participant.zone
        return [(f"{hour.start.astimezone(zone):%H:%M}", hour) for hour in self.hours]

    @property
    def spoken(self) -> str:
        return " ".join(
            f"{clock}: {'not monitored' if hour.coughs is None else hour.coughs}."
            for clock, hour in self.bars
        )


def tiles_for(access: Access, assignments: Sequence[Assignment], now: datetime) -> list[Tile]:
    """`assignments` must come with their participants, devices and contact rows."""
    participants = [assignment.participant for assignment in assignments]
    sessions = sessions_of(participants, now - (BARS + 1) * HOUR)
    edges = coughs_near(participants, now - HOUR)
    healths = health_of(access, [assignment.device for assignment in assignments], now)
    tiles = []
    for assignment, health in zip(assignments, healths, strict=True):
        participant = assignment.participant
        participant.study = access.study
        own = sessions[participant.pk]
        ends = [
            each.start + timedelta(seconds=each.coverage[-1][1]) for each in own if each.coverage
        ]
        counted_until = max(ends, default=None)
        night = access.study.settings.window.night_of(now, participant.zone)
        due_since = max(assignment.start, participant.bounds(night)[0]) if night else now
        waited = now - max(due_since, counted_until or due_since)
        tile = Tile(
            assignment=assignment,
            health=health,
            last_hour=last_hour(own, edges[participant.pk], now),
            hours=hourly(participant, own, now, BARS),
            counted_until=counted_until,
            in_window=night is not None,
            behind=waited > assignment.device.patience,
            provisional=any(session.provisional for session in own),
        )
        tiles.append(tile)
    return tiles


def sessions_of(participants: Sequence[Participant], since: datetime) -> dict[int, list[Session]]:
    """An excluded night is left out, and shows as a gap."""
    found = Session.objects.filter(
        participant__in=participants,
        night__gte=since.date() - timedelta(days=2),
        end__gt=since,
        excluded=False,
    )
    sessions = defaultdict(list)
    for session in found.exclude(resolution="nightly").defer("flags", "run_ids"):
        sessions[session.participant_id].append(session)
    return sessions


def coughs_near(participants: Sequence[Participant], edge: datetime) -> dict[int, list[datetime]]:
    coughs = Cough.objects.filter(
        run__participant__in=participants,
        run__in_use=True,
        run__end__gt=edge - SLOT,
        start__range=(edge - SLOT, edge + SLOT),
    )
    times = defaultdict(list)
    for participant_id, start in coughs.values_list("run__participant", "start"):
        times[participant_id].append(start)
    return times


def last_hour(sessions: Sequence[Session], near_edge: Sequence[datetime], now: datetime) -> Count:
    count, coughs = Count(now - HOUR), 0.0
    for session in sessions:
        edge_s = (count.start - session.start).total_seconds()
        count.covered_s += spans.total_s(
            spans.intersect(session.coverage, [(edge_s, edge_s + 3600)])
        )
        for index, in_slot in enumerate(session.slot_counts):
            start = session.start + index * SLOT
            if count.start <= start < now:
                coughs += in_slot
            elif start < count.start < start + SLOT:
                # The session says how many count; the single coughs say on which side they lie.
                inside = [at >= count.start for at in near_edge if start <= at < start + SLOT]
                coughs += in_slot * sum(inside) / max(1, len(inside))
    count.coughs = round(coughs) if count.covered_s else None
    return count


def hourly(
    participant: Participant, sessions: Sequence[Session], now: datetime, hours: int
) -> list[Count]:
    """The hours up to the present one, in step with the start of the window."""
    anchor = participant.bounds(now.date())[0]
    first = anchor + ((now - anchor) // HOUR - hours + 1) * HOUR
    counts, coughs = [Count(first + index * HOUR) for index in range(hours)], [0.0] * hours
    for session in sessions:
        slots = zip(session.slot_counts, session.slot_covered_s, strict=True)
        for slot, (in_slot, covered_s) in enumerate(slots):
            index = (session.start + slot * SLOT - first) // HOUR
            if 0 <= index < hours:
                coughs[index] += in_slot
                counts[index].covered_s += covered_s
    for count, total in zip(counts, coughs, strict=True):
        count.coughs = round(total) if count.covered_s else None
    return counts
