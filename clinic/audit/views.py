from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from clinic.audit.reading import SearchForm
from clinic.core.pages import download, paginate
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.roles import Permission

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
    context = {"title": "Audit trail", "search": search, "page": paginate(request, entries)}
    return render(request, "audit/trail.html", context)


def rows(entries: QuerySet[Any]) -> Iterator[list[Any]]:
    """One for each changed field."""
    for entry in entries.order_by("id").iterator():
        code = entry.participant and entry.participant.code
        head = [entry.pk, entry.at.isoformat(), entry.actor, entry.action, entry.subject, code]
        for name, (old, new) in (entry.changes or {None: (None, None)}).items():
            yield [*head, name, old, new, entry.shown_reason]
