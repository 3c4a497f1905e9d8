"""Numbered pages that stay quick far into a long list."""

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

DEEP_ROWS = 2_000


class Pages(Paginator):
    def page(self, number: int | str) -> Page:
        page, rows = super().page(number), self.object_list
        if isinstance(rows, QuerySet) and page.start_index() > DEEP_ROWS and has_own_rows(rows):
            # An offset alone makes the database sort and skip whole rows. This skips only keys.
            keys = rows.values("pk")[page.start_index() - 1 : page.end_index()]
            page.object_list = rows.filter(pk__in=keys)
        return page


def has_own_rows(rows: QuerySet) -> bool:
    return rows.query.group_by is None and not rows.query.distinct
