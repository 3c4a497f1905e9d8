from dataclasses import replace

import pytest

from clinic.imports import drafts, uploads
from clinic.imports.models import Upload
from clinic.monitoring.models import Session
from tests.imports import Importing
from tests.tables import as_csv, workbook
from tests.world import run_jobs

ROWS = [["id", "night", "count"], *(["P001", f"0{day}/04/2025", day] for day in range(1, 6))]


@pytest.fixture
def counts(world, monkeypatch):
    assert world.participant
    monkeypatch.setattr(drafts, "AT_ONCE", replace(drafts.AT_ONCE, rows=3))
    return lambda content: Importing(world, "counts", content)


@pytest.mark.parametrize("data", [as_csv(*ROWS), workbook(data=ROWS)], ids=["csv", "xlsx"])
def test_a_worker_reads_a_large_file_for_each_preview(counts, data):
    importing = counts(data)
    assert "Reading the file" in importing.text
    assert not importing.review.headings
    assert "1 April 2025 or 4 January 2025" in importing.wait().text
    assert "Reading the file" in importing.answer(date_order="mdy").text
    importing.wait().answer(date_order="dmy").wait().confirm()
    assert [night.month for night in Session.objects.values_list("night", flat=True)] == [4] * 5


def test_few_time_stamps_that_stand_for_many_nights_go_to_a_worker(counts):
    importing = counts("id,time\nP001,2025-03-01 23:10:07\nP001,2025-03-09 23:10:07\n")
    assert "Reading the file" in importing.answer(coverage="throughout").text
    assert importing.wait().figures["Nights with new data"] == 9


def test_a_file_past_every_limit_is_refused_by_the_worker(counts):
    assert "more than 2,000,000 rows" in counts("id,time" + "\n" * 2_000_002).wait().review.error


def test_a_preview_that_failed_leaves_nothing_to_import(counts, monkeypatch):
    importing = counts(as_csv(*ROWS)).wait().answer(date_order="dmy").wait()
    assert importing.review.ready
    importing.answer(date_order="mdy")
    monkeypatch.setattr(uploads, "examine", lambda *_: 1 / 0)
    run_jobs(retries=True, allow_errors=True)
    page = importing.client.get(importing.url)
    assert "The file could not be read" in page.text
    assert not page.context["review"].ready


def test_a_file_can_be_discarded_while_it_waits_but_not_while_it_is_imported(counts):
    waiting = counts(as_csv(*ROWS))
    waiting.client.post(waiting.url, {"discard": ""})
    run_jobs()
    assert not Upload.objects.exists()
    queued = counts(as_csv(*ROWS)).wait().answer(date_order="dmy").wait().queue()
    queued.client.post(queued.url, {"discard": ""})
    assert Upload.objects.exists()
