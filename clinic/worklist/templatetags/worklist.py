"""The parts that the page has by the thousand, which a template loop draws too slowly."""

from collections.abc import Sequence
from html import escape

from django import template
from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

from clinic.studies.registry import WorkItem
from clinic.worklist.grid import Row

register = template.Library()


@register.filter
def work_items(items: Sequence[WorkItem]) -> SafeString:
    pattern = '<li><a href="{}">{}</a> <span>{}</span></li>'
    parts = (map(escape, (item.url, item.subject, item.text)) for item in items)
    return mark_safe("".join(pattern.format(*part) for part in parts))


@register.simple_tag(takes_context=True)
def grid_cells(context: template.Context, row: Row) -> SafeString:
    """A cell holds only a date and the grid's own words, so there is nothing to escape."""
    access, cells = context["access"], []
    nights_url = reverse("monitoring:nights", args=[access.study.slug, row.participant.pk])
    for night, state, symbol, label, coverage_h in row.cells:
        if coverage_h is not None and access.may["view_coughs"]:
            link = f'href="{nights_url}{night}/" tabindex="-1" aria-label="{label}"'
            symbol = f"<a {link}>{symbol}</a>"
        cells.append(f'<td class="{state}" title="{night}: {label}">{symbol}</td>')
    return mark_safe("".join(cells))
