"""Searching the trail, which in a large study has hundreds of thousands of entries."""

from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.db.models import Func, Q, QuerySet, TextField
from django.db.models.functions import Cast

from clinic.audit.models import Entry
from clinic.audit.reading import visible_entries
from clinic.core.forms import DateInput
from clinic.studies.access import Access

VALUES = Cast("changes", TextField())
# On PostgreSQL a trigram index holds this very expression. To change it takes a new index.
ALL_TEXT = Func(
    *("actor", "action", "subject", "reason", VALUES),
    template="(%(expressions)s)",
    arg_joiner=" || ' ' || ",
    output_field=TextField(),
)


class SearchForm(forms.Form):
    text = forms.CharField(required=False, label="Search", max_length=200)
    participant = forms.CharField(required=False, label="Participant's code")
    since = forms.DateField(required=False, label="From", widget=DateInput)
    until = forms.DateField(required=False, label="To", widget=DateInput)

    def entries(self, access: Access) -> QuerySet[Entry]:
        entries = visible_entries(access)
        if not self.is_valid():
            return entries.none()
        wish, zone = self.cleaned_data, ZoneInfo(access.study.time_zone)
        if wish["participant"]:
            named = access.participants().filter(code__iexact=wish["participant"])
            entries = entries.filter(participant__in=list(named.values_list("pk", flat=True)))
        if wish["since"]:
            entries = entries.filter(at__gte=day_start(wish["since"], zone))
        if wish["until"]:
            entries = entries.filter(at__lt=day_start(wish["until"], zone, later_days=1))
        return containing(entries, wish["text"]) if wish["text"] else entries


def containing(entries: QuerySet[Entry], text: str) -> QuerySet[Entry]:
    """The index finds the candidates. Only what this member is shown may then match."""
    places = ("actor", "action", "subject", "shown_reason", "values")
    shown = Q(*((f"{place}__icontains", text) for place in places), _connector=Q.OR)
    return entries.alias(all_text=ALL_TEXT, values=VALUES).filter(shown, all_text__icontains=text)


def day_start(day: Any, zone: ZoneInfo, *, later_days: int = 0) -> datetime:
    # Clamped, because the calendar's own first and last days cannot be moved to UTC.
    day = day.replace(year=min(max(day.year, 4), 9996))
    return datetime.combine(day + timedelta(days=later_days), time(), zone).astimezone(UTC)
