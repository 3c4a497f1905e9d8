"""Missed questionnaires, for the coordinator's work list."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from django.db.models import Exists, Max, OuterRef, QuerySet
from django.urls import reverse
from django.utils import dateformat, timezone

from clinic.questionnaires.due import is_scheduled, occasions, questionnaires_of
from clinic.questionnaires.models import PrivateLink, Response
from clinic.studies.access import Access
from clinic.studies.models import Participant
from clinic.studies.registry import WorkItem

LOOK_BACK = timedelta(days=7)
KIND = "Questionnaire missed"


def enrolled(access: Access, *, started: bool) -> QuerySet[Participant]:
    """Those have `started` who have a link, or have answered on paper."""
    link = Exists(PrivateLink.objects.filter(participant=OuterRef("pk")))
    answers = Exists(Response.objects.filter(participant=OuterRef("pk")))
    everyone = access.participants().filter(status=Participant.Status.ENROLLED)
    return everyone.filter(link | answers if started else ~link & ~answers)


def missed_questionnaires(access: Access) -> Iterator[WorkItem]:
    """Those missed in the last week, until a later one of the same kind is answered."""
    asked = list(filter(is_scheduled, questionnaires_of(access.study)))
    if not asked:
        return
    now, slug = timezone.now(), access.study.slug
    longest = timedelta(hours=max(each.schedule.open_hours for each in asked) + 48)
    recent = Response.objects.filter(questionnaire__in=asked, day__gte=now - LOOK_BACK - longest)
    rows = recent.order_by().values_list("participant", "questionnaire").annotate(Max("day"))
    last_answered = {(participant, questionnaire): day for participant, questionnaire, day in rows}
    needed = ("study", "code", "status", "time_zone", "enrolled_on", "ended_on", "created_at")
    for participant in enrolled(access, started=True).only(*needed):
        for questionnaire in asked:
            since = now - LOOK_BACK
            last = last_answered.get((participant.pk, questionnaire.pk), date.min)
            if last > since.date():
                since = datetime.combine(last + timedelta(days=1), time(), participant.zone)
            missed = [
                each.day
                for each in occasions(questionnaire, participant, since=since, until=now)
                if each.closes_at <= now and last < each.day
            ]
            if missed:
                text = f"{questionnaire.title} of {dateformat.format(missed[-1], 'j M')}"
                if len(missed) > 1:
                    text += f", and {len(missed) - 1} more in the last week"
                url = reverse("questionnaires:participant", args=[slug, participant.pk])
                yield WorkItem(KIND, participant.code, text, url)
    if waiting := enrolled(access, started=False).count():
        subject = f"{waiting} participant{'s' if waiting > 1 else ''}"
        url = reverse("questionnaires:list", args=[slug])
        yield WorkItem(KIND, subject, "No private link yet, and no paper form", f"{url}#no-link")
