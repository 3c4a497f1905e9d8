import re
from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from analysis.formats.batches.batch import Status
from analysis.formats.batches.writing import write_batch
from clinic.devices import exports, hooks
from clinic.devices.models import Assignment, Contact, Device
from clinic.studies.registry import ExportSelection
from tests.batches import EVENING, detections_batch, features_batch
from tests.devices import API, Paired, totals
from tests.world import run_jobs, text_of


@pytest.fixture
def staff(world):
    return world.client("coordinator")


def troubles(world):
    return {item.subject: item.text for item in hooks.device_trouble(world.access("coordinator"))}


def test_from_an_empty_inventory_to_a_paired_device_and_back(world, staff, client):
    form = {"name": "Phone", "kind": "browser", "participant": world.participant.pk, "bed": "3"}
    assert staff.post(world.url("devices:add"), form).status_code == 302
    assert "already has a device" in text_of(staff.post(world.url("devices:add"), form))
    device = Device.objects.get()
    assert device.site == world.site
    shown = text_of(staff.post(world.url("devices:new_code", device)))
    assert "<svg" in shown
    code = re.search(r"/monitor/#([\w-]+)", shown)[1]
    message = {"code": code, "kind": "browser"}
    assert client.post(API + "pair/", message, content_type="application/json").status_code == 201

    retire = {"name": "Phone", "kind": "browser", "retired": "on"}
    assert "before retiring" in text_of(staff.post(world.url("devices:edit", device), retire))
    staff.post(world.url("devices:remove_assignment", Assignment.objects.get()), {"reason": "Test"})
    staff.post(world.url("devices:edit", device), retire)
    device.refresh_from_db()
    assert (device.retired, device.token_hash) == (True, "")


def test_held_data_is_assigned_from_its_link_in_local_time(world, staff, spare):
    spare.send(detections_batch(start=EVENING + timedelta(seconds=0.4)))
    run_jobs()
    link = re.search(
        r'href="([^"]+assign/\?[^"]+)', text_of(staff.get(spare.device.get_absolute_url()))
    )[1]
    times = re.findall(r'name="(start|end)" value="([^"]+)', text_of(staff.get(link)))
    assert times == [("start", "2025-03-01T23:00:00"), ("end", "2025-03-01T23:02:01")]
    staff.post(link, {"participant": world.participant.pk, **dict(times)})
    run_jobs()
    assert totals(world.participant) == (2, 120)


def test_held_data_is_moved_and_discarded_by_form(world, staff, spare):
    spare.send(detections_batch(start=datetime(1970, 1, 1, tzinfo=UTC)))
    answers = {"move": {"start": "2025-03-01T23:00"}, "discard": {}}
    for action, form in answers.items():
        run_jobs()
        page = text_of(staff.get(spare.device.get_absolute_url()))
        link = re.search(rf'href="([^"]+{action}/\?[^"]+)', page)[1]
        assert staff.post(link, form | {"reason": "Office"}).status_code == 302
    batch = spare.device.batches.get()
    assert (batch.start, batch.covered, batch.held) == (EVENING, [], "")


def test_a_time_that_came_twice_is_asked_about(world, staff, spare):
    form = {"participant": world.participant.pk, "start": "2025-10-26T02:30"}
    assert "came twice" in text_of(staff.post(world.url("devices:assign", spare.device), form))


def test_a_correction_changes_only_what_was_edited(world, staff, pi):
    assignment = Assignment.objects.get()
    url = world.url("devices:change_assignment", assignment)
    start = re.search(r'name="start" value="([^"]+)', text_of(staff.get(url)))[1]
    staff.post(url, {"start": start, "end": "2025-03-02T09:00", "bed": "", "reason": "Returned"})
    changed = Assignment.objects.get()
    assert (changed.start, changed.end) == (assignment.start, EVENING + timedelta(hours=10))


def test_a_stream_file_is_uploaded_and_a_bad_one_named(world, staff, pi):
    def upload(data):
        file = SimpleUploadedFile("night.jsonl.gz", data)
        return text_of(
            staff.post(world.url("devices:upload", pi.device), {"file": file}, follow=True)
        )

    assert "Line 1: The message is not JSON" in upload(b"night,count\n")
    assert "New batches: 1." in upload(write_batch(pi.own(features_batch())))


def test_a_night_says_when_its_clock_was_never_checked(world, staff, pi):
    pi.send(detections_batch())
    run_jobs()
    url = world.url("monitoring:night", world.participant, EVENING.date())
    assert "these times may be wrong" in text_of(staff.get(url))
    pi.check_in()
    assert "these times may be wrong" not in text_of(staff.get(url))


@pytest.mark.parametrize(
    ("report", "words"),
    [
        ({"battery_percent": 10}, "battery is at 10%"),
        ({"free_bytes": 10**8}, "100 MB is free"),
        ({"refused_batches": 2}, "2 batches"),
        ({"ahead_s": -600}, "10 min slow"),
        ({"problem": "No microphone."}, "No microphone."),
        ({"listening": False}, "not listening"),
    ],
)
def test_trouble_reaches_the_work_list(world, pi, report, words):
    world.configure(window_end=world.study.settings.window_start)
    pi.check_in(battery_percent=10, charging=True, listening=True)
    assert troubles(world) == {}
    Device.objects.get().clocks.all().delete()
    pi.check_in(**report)
    assert words in troubles(world)["P001, Pi 1"]


def test_silence_and_held_data_reach_the_work_list(world, pi, spare):
    spare.send(detections_batch())
    Contact.objects.update(seen_at=timezone.now() - timedelta(hours=3))
    found = troubles(world)
    assert found["P001, Pi 1"].startswith("No contact for 3")
    assert found["Spare"].startswith("2 min of data is held")


def test_five_times_the_usual_background_energy_is_flagged(
    world, django_capture_on_commit_callbacks
):
    for index, level_dbfs in enumerate([-61, -60, -60, -53.5, -52.9]):
        device = Paired(world, f"Pi {index}", participant=world.add_participant(f"P{index}"))
        device.send(detections_batch(status=Status(background_dbfs=level_dbfs)))
    with django_capture_on_commit_callbacks(execute=True):
        run_jobs()
    assert [(name, "5 times" in text) for name, text in troubles(world).items()] == [
        ("P4, Pi 4", True)
    ]


@pytest.mark.parametrize("route", ["devices:list", "api:devices", "api:device_assignments"])
def test_lists_take_the_same_queries_at_any_length(world, staff, pi, route):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert staff.get(world.url(route)).status_code == 200
        return len(captured)

    world.configure(window_end=world.study.settings.window_start)
    pi.check_in(listening=False)
    queries()
    few = queries()
    for name in "ABC":
        Paired(world, name, participant=world.add_participant(name)).check_in(listening=False)
    assert queries() == few


def test_assignments_are_exported_within_the_chosen_nights(world, pi):
    access = world.access("analyst")
    rows = list(exports.assignment_rows(ExportSelection(access, access.participants())))
    assert [row[:3] for row in rows] == [(world.participant.pk, "Pi 1", "bedside")]
    early = ExportSelection(access, access.participants(), last=EVENING.date().replace(year=2024))
    assert list(exports.assignment_rows(early)) == []
