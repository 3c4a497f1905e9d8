import csv
import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from clinic.devices.models import Contact
from clinic.studies.models import Study
from clinic.ward import views
from tests.batches import EVENING, detections_batch
from tests.devices import Paired
from tests.world import World, run_jobs, text_of

HOUR = timedelta(hours=1)
NOW = EVENING + timedelta(hours=2, minutes=10)


@pytest.fixture
def ward(db, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: NOW)
    return World(preset=Study.Preset.WARD, time_zone="Asia/Kolkata")


def bed(ward, name, *hours):
    """Each of `hours` is (hours from EVENING, duration_s, cough times)."""
    device = Paired(ward, f"Pi {name}", participant=ward.add_participant(f"P-{name}"), bed=name)
    device.check_in(listening=True, battery_percent=80)
    for offset, duration_s, starts_s in hours:
        device.send(
            detections_batch(starts_s, start=EVENING + offset * HOUR, duration_s=duration_s)
        )
    run_jobs(retries=True)
    return device


def board(ward):
    return ward.client("clinician").get(ward.url("ward:board"))


def test_the_last_hour_is_exactly_the_last_sixty_minutes(ward):
    bed(ward, "1", (1, 3600, [100, 599, 601, 3000]), (2, 590, [5]))
    [tile] = board(ward).context["tiles"]
    assert (tile.last_hour.coughs, tile.last_hour.covered_s) == (3, 3590)
    assert (tile.health.stale, tile.behind) == (False, False)


def test_an_unmonitored_hour_is_a_gap_and_a_quiet_one_is_zero(ward):
    bed(ward, "1", (-2.5, 3600, []), (-0.5, 3600, [1, 2]), (0.5, 600, [1]))
    response = board(ward)
    [tile] = response.context["tiles"]
    assert [hour.coughs for hour in tile.hours[-6:]] == [None, 0, None, 2, 1, None]
    assert [hour.partial for hour in tile.hours[-3:-1]] == [False, True]
    assert ("<span>2</span>" in response.text, "<span>1*</span>" in response.text) == (True, True)
    assert tile.last_hour.coughs is None
    assert "No recent counts" in text_of(response)


def test_a_silent_device_is_marked_in_words(ward):
    bed(ward, "1", (2, 600, []))
    Contact.objects.update(seen_at=NOW - timedelta(minutes=3))
    text = text_of(board(ward))
    assert "No contact" in text
    assert "1 of 1 bed is not being counted" in text
    assert "Listening" not in text


def test_beds_are_in_natural_order_and_cost_no_queries(ward):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            response = client.get(ward.url("ward:board"))
        return len(captured), [tile.assignment.bed for tile in response.context["tiles"]]

    client = ward.client("coordinator")
    bed(ward, "Bed 10", (2, 600, [1]))
    queries()
    one, _ = queries()
    for name in ("Bed 9", "Bed 2"):
        bed(ward, name, (2, 600, [1]))
    assert queries() == (one, ["Bed 2", "Bed 9", "Bed 10"])


def test_a_site_sees_only_its_own_beds(ward):
    bed(ward, "1")
    elsewhere = ward.client("clinician", site=ward.other_site)
    for route in ("ward:board", "ward:hourly_csv"):
        assert "P-1" not in text_of(elsewhere.get(ward.url(route)))


def test_the_csv_has_local_hours_and_leaves_gaps_empty(ward):
    bed(ward, "=1+1", (0.5, 1800, [1, 2]))
    text = text_of(ward.client("analyst").get(ward.url("ward:hourly_csv")))
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len(rows) == 24
    assert not rows[0]["bed"].startswith("=")
    assert [list(row.values())[2:] for row in rows[-2:]] == [
        ["2025-03-02T04:00:00+05:30", "2", "30.0"],
        ["2025-03-02T05:00:00+05:30", "", "0.0"],
    ]


def test_an_idle_screen_gets_the_signal_that_brings_up_its_notice(ward, settings):
    bed(ward, "1", (2, 600, [1]))
    client, url = ward.client("clinician"), ward.url("ward:board")
    assert 'id="board-signed-out"' in client.get(url).text
    settings.IDLE_TIMEOUT_S = -1
    polled = client.get(url, headers={"HX-Request": "true"})
    assert (polled["HX-Refresh"], polled.content) == ("true", b"")


def test_one_page_of_beds_does_not_vouch_for_the_others(ward, monkeypatch):
    monkeypatch.setattr(views, "TILES", 1)
    bed(ward, "1", (2, 600, []))
    bed(ward, "2")
    text = text_of(board(ward))
    assert "Every device on this page is in contact" in text
    assert "more beds on other pages" in text
