import pytest
from django.core.paginator import Paginator
from django.db.models import Count

from clinic.core import paging
from clinic.studies.models import Participant


@pytest.mark.parametrize(
    "arrange",
    [
        lambda rows: rows.order_by("-age", "code").select_related("site"),
        lambda rows: rows.values("age").annotate(Count("pk")).order_by("age"),
        lambda rows: rows.values("age").distinct().order_by("age"),
    ],
)
def test_deep_pages_hold_what_plain_ones_do(world, monkeypatch, arrange):
    monkeypatch.setattr(paging, "DEEP_ROWS", 2)
    Participant.objects.bulk_create(
        Participant(study=world.study, code=f"X{number}", age=number % 7) for number in range(20)
    )
    rows = arrange(Participant.objects.filter(age__isnull=False))
    assert [*map(list, paging.Pages(rows, 3))] == [*map(list, Paginator(rows, 3))]
