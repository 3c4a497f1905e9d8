"""What is due for a participant, and what they have missed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.utils import timezone

from analysis.questionnaires.timing import Occasion
from clinic.questionnaires.models import Questionnaire
from clinic.studies.models import Participant, Study


@dataclass(frozen=True)
class Due:
    questionnaire: Questionnaire
    occasion: Occasion


@dataclass(frozen=True)
class Progress:
    """An occasion that is still open counts only once it is answered."""

    questionnaire: Questionnaire
    answered: int
    missed: list[Occasion]
    open_now: Occasion | None


def questionnaires_of(study: Study) -> list[Questionnaire]:
    """All of a study's, with their schedules and versions, in two queries."""
    return list(study.questionnaires.select_related("schedule").prefetch_related("versions"))


def is_scheduled(questionnaire: Questionnaire) -> bool:
    return hasattr(questionnaire, "schedule") and bool(questionnaire.current.definition.questions)


def is_asked(questionnaire: Questionnaire) -> bool:
    """Whether phones show it. One that is scheduled but lacks its wording is due on paper."""
    return is_scheduled(questionnaire) and questionnaire.ready


def occasions(
    questionnaire: Questionnaire, participant: Participant, *, since: datetime, until: datetime
) -> list[Occasion]:
    """Those that are open at some time from `since` to `until`, while the schedule is in force."""
    schedule, zone = getattr(questionnaire, "schedule", None), participant.zone
    took_part = participant.enrolled_on and participant.ended_on
    if schedule is None or not (participant.status == "enrolled" or took_part):
        return []
    since = max(since, schedule.in_force_from)
    first = (since - timedelta(hours=schedule.open_hours + 1)).astimezone(zone).date()
    last = min(until.astimezone(zone).date(), participant.ended_on or date.max)
    enrolled_on = participant.enrolled_on or participant.created_at.astimezone(zone).date()
    found = schedule.timing.occasions(enrolled_on, zone, first=first, last=last)
    return [each for each in found if each.due_at <= until and since < each.closes_at]


def open_now(participant: Participant) -> list[Due]:
    """What the participant can answer at this moment, and has not."""
    now = timezone.now()
    found = [
        Due(questionnaire, occasion)
        for questionnaire in filter(is_asked, questionnaires_of(participant.study))
        for occasion in occasions(questionnaire, participant, since=now, until=now)
    ]
    recent = participant.responses.filter(day__in={due.occasion.day for due in found})
    answered = set(recent.values_list("questionnaire", "day"))
    return [due for due in found if (due.questionnaire.pk, due.occasion.day) not in answered]


def next_due_at(participant: Participant) -> datetime | None:
    now = timezone.now()
    coming = (
        occasion.due_at
        for questionnaire in filter(is_asked, questionnaires_of(participant.study))
        for occasion in occasions(questionnaire, participant, since=now, until=now + timedelta(92))
    )
    return min((due_at for due_at in coming if due_at > now), default=None)


def progress_of(
    participant: Participant, questionnaires: Sequence[Questionnaire]
) -> list[Progress]:
    now = timezone.now()
    answered = set(participant.responses.values_list("questionnaire", "day"))
    rows = []
    for questionnaire in questionnaires:
        blank = []
        if is_scheduled(questionnaire):
            since = questionnaire.schedule.in_force_from
            due = occasions(questionnaire, participant, since=since, until=now)
            blank = [each for each in due if (questionnaire.pk, each.day) not in answered]
        rows.append(
            Progress(
                questionnaire,
                answered=sum(pk == questionnaire.pk for pk, _ in answered),
                missed=[each for each in blank if each.closes_at <= now],
                open_now=next((each for each in blank if each.closes_at > now), None),
            )
        )
    return rows
