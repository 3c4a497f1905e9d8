"""The trail as one member may see it."""

from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.db.models import Case, F, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Cast

from clinic.audit.models import Entry
from clinic.core.forms import DateInput
from clinic.studies.access import Access

HIDDEN = "(hidden by blinding)"


def visible_entries(access: Access) -> QuerySet[Entry]:
    """Each has `shown_reason`: a colleague's free text may tell of the other side of the blind."""
    entries = access.study.audit_entries.filter(category__in=access.categories())
    if access.site_ids is not None:
        at_their_sites = Q(participant__site__in=access.site_ids)
        entries = entries.filter(at_their_sites | Q(participant=None, user=access.user))
    reason: Any = F("reason")
    if access.blinded:
        harmless = When(Q(user=access.user) | Q(reason=""), then=reason)
        reason = Case(harmless, default=Value(HIDDEN), output_field=TextField())
    return entries.annotate(shown_reason=reason).select_related("participant")


class SearchForm(forms.Form):
    text = forms.CharField(required=False, label="Search")
    participant = forms.CharField(required=False, label="Participant's code")
    since = forms.DateField(required=False, label="From", widget=DateInput)
    until = forms.DateField(required=False, label="To", widget=DateInput)

    def entries(self, access: Access) -> QuerySet[Entry]:
        entries = visible_entries(access)
        if not self.is_valid():
            return entries.none()
        wish, zone = self.cleaned_data, ZoneInfo(access.study.time_zone)
        if wish["participant"]:
            entries = entries.filter(participant__code__iexact=wish["participant"])
        if wish["since"]:
            entries = entries.filter(at__gte=day_start(wish["since"], zone))
        if wish["until"]:
            entries = entries.filter(at__lt=day_start(wish["until"], zone, later_days=1))
        if wish["text"]:
            places = ("actor", "action", "subject", "shown_reason", "values")
            found = Q(*((f"{place}__icontains", wish["text"]) for place in places), _connector=Q.OR)
            entries = entries.annotate(values=Cast("changes", TextField())).filter(found)
        return entries


def day_start(day: Any, zone: ZoneInfo, *, later_days: int = 0) -> datetime:
    # Clamped, because the calendar's own first and last days cannot be moved to UTC.
    day = day.replace(year=min(max(day.year, 4), 9996))
    return datetime.combine(day + timedelta(days=later_days), time(), zone).astimezone(UTC)
