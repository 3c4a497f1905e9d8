from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from clinic.audit.search import SearchForm
from clinic.core.pages import download
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.roles import Permission

PER_PAGE = 50
COLUMNS = [
    "entry",
    "at",
    "who",
    "action",
    "subject",
    "participant",
    "field",
    "old",
    "new",
    "reason",
]


@study_view(Permission.VIEW_AUDIT)
def trail(request: HttpRequest, access: Access) -> HttpResponseBase:
    search = SearchForm(request.GET)
    entries = search.entries(access)
    if "csv" in request.GET:
        return download(request, "audit-trail.csv", COLUMNS, rows(entries))
    # Paged by entry and not by number, since counting every match would read the whole trail.
    if before := entry_number(request.GET.get("before")):
        entries = entries.filter(pk__lt=before)
    found = list(entries[: PER_PAGE + 1])
    context = {
        "title": "Audit trail",
        "search": search,
        "page": found[:PER_PAGE],
        "before": before,
        "older": found[PER_PAGE - 1].pk if len(found) > PER_PAGE else None,
    }
    return render(request, "audit/trail.html", context)


def entry_number(text: str | None) -> int | None:
    try:
        return forms.IntegerField(min_value=1).clean(text)
    except forms.ValidationError:
        return None


def rows(entries: QuerySet[Any]) -> Iterator[list[Any]]:
    """One for each changed field."""
    for entry in entries.order_by("id").iterator():
        code = entry.participant and entry.participant.code
        head = [entry.pk, entry.at.isoformat(), entry.actor, entry.action, entry.subject, code]
        for name, (old, new) in (entry.changes or {None: (None, None)}).items():
            yield [*head, name, old, new, entry.shown_reason]
