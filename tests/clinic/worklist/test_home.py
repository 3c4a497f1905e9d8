from datetime import timedelta

import pytest
from django.utils import timezone

from clinic.worklist.findings import SILENCE, silent
from tests.world import NIGHT

DAY = timedelta(days=1)


def test_the_grid_and_the_work_list(world):
    last = world.participant.last_closed_night()
    busy = {"sounds": range(300)}
    world.add_night(last - 4 * DAY, 3, events_s=busy)
    world.add_night(last - 3 * DAY, 3, events_s=busy, flags=[(3600, 40_000, "clipping")])
    world.add_night(last - DAY, 0, events_s={"sounds": [1]})
    world.add_night(last, 3, events_s=busy)
    silent = world.add_participant("P002", enrolled_on=last - 3 * DAY)
    world.add_night(last - 3 * DAY, 3, participant=silent)
    world.add_participant("P003", status="screened")

    context = world.client("coordinator").get(world.url("worklist:home")).context
    assert [[cell.state for cell in row.cells[-6:]] for row in context["rows"]] == [
        ["idle", "valid", "thin", "missing", "valid", "valid"],
        ["idle", "idle", "valid", "missing", "missing", "missing"],
    ]
    found = {kind: [item.subject for item in items] for kind, items in context["work"].items()}
    assert found["No data for 36 hours"] == ["P002"]
    assert found["Bad quality"] == found["Possibly absent"] == ["P001"]


def test_gaps_show_for_someone_who_completed_on_no_recorded_date(world):
    world.participant = world.add_participant("P001", status="completed")
    last = world.participant.last_closed_night()
    for back in (3, 1):
        world.add_night(last - back * DAY, 3)
    (row,) = world.client("coordinator").get(world.url("worklist:home")).context["rows"]
    assert [cell.state for cell in row.cells[-5:]] == ["idle", "valid", "missing", "valid", "idle"]
    assert (row.valid, row.due) == (2, 3)


@pytest.mark.parametrize("hours", [0.5, 1, 3, 8, 12])
def test_silence_counts_from_the_end_of_the_data(world, monkeypatch, hours):
    world.add_night(NIGHT, 0, coverage=[(0, 3600 * hours)])
    limit = world.participant.bounds(NIGHT)[0] + timedelta(hours=hours) + SILENCE
    access, listed = world.access("coordinator"), []
    for seconds in (-1, 1):
        now = limit + timedelta(seconds=seconds)
        monkeypatch.setattr(timezone, "now", lambda now=now: now)
        listed.append([item.subject for item in silent(access)])
    assert listed == [[], ["P001"]]


def test_a_code_stays_text_in_the_work_list_and_in_a_choice(world):
    last = world.participant.last_closed_night()
    world.add_participant('<i>"P2"', enrolled_on=last - 5 * DAY)
    client = world.client("coordinator")
    listed = client.get(world.url("worklist:home")).text.partition("Completeness")[0]
    for text in (listed, client.get(world.url("devices:add")).text):
        assert ("&lt;i&gt;&quot;P2&quot;" in text, '<i>"P2' in text) == (True, False)
