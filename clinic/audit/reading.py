"""The trail as one member may see it."""

from typing import Any

from django.db.models import Case, F, Q, QuerySet, TextField, Value, When

from clinic.audit.models import Entry
from clinic.studies.access import Access
from clinic.studies.models import Category

HIDDEN = "(hidden by blinding)"


def visible_entries(access: Access) -> QuerySet[Entry]:
    """Each has `shown_reason`: a colleague's free text may tell of the other side of the blind."""
    entries, categories = access.study.audit_entries.all(), access.categories()
    # Testing each entry of a long trail takes time, even where all pass.
    if set(categories) != set(Category):
        entries = entries.filter(category__in=categories)
    if access.site_ids is not None:
        at_their_sites = Q(participant__site__in=access.site_ids)
        entries = entries.filter(at_their_sites | Q(participant=None, user=access.user))
    reason: Any = F("reason")
    if access.blinded:
        harmless = When(Q(user=access.user) | Q(reason=""), then=reason)
        reason = Case(harmless, default=Value(HIDDEN), output_field=TextField())
    return entries.annotate(shown_reason=reason).select_related("participant")
