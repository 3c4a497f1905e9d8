import csv
from datetime import timedelta

import pytest

from tests.series import add_counts
from tests.world import NIGHT, text_of

DAY = timedelta(days=1)


def test_a_gap_is_never_a_zero(world):
    world.participant = world.add_participant("=P1", status="completed")
    world.add_night(NIGHT, 3)
    world.add_night(NIGHT + 2 * DAY, 0)
    client = world.client("clinician")
    rows = list(csv.reader(text_of(client.get(world.url("monitoring:nightly_csv"))).splitlines()))
    assert [row[:3] for row in rows[1:]] == [
        ["'=P1", "2025-01-10", "3"],
        ["'=P1", "2025-01-11", ""],
        ["'=P1", "2025-01-12", "0"],
    ]
    page = client.get(world.url("monitoring:nights", world.participant))
    nights = {trace["name"]: trace["x"] for trace in page.context["chart"].traces}
    assert nights["No data"] == [NIGHT + DAY]
    assert nights["Monitored, no cough"] == [NIGHT + 2 * DAY]
    assert "No data: Sat 11 Jan 2025" in text_of(page)


def test_silence_since_the_last_night_is_said_at_the_top(world):
    world.add_night(world.participant.last_closed_night() - 3 * DAY, 3)
    page = world.client("clinician").get(world.url("monitoring:nights", world.participant))
    assert "No data for 3 nights" in text_of(page)


def test_the_night_s_charts_give_their_data_in_local_time(world):
    world.add_night(coughs_s=[61.5], hours=2)
    url = world.url("monitoring:night", world.participant, NIGHT)
    client = world.client("clinician")
    timeline = text_of(client.get(url, {"csv": "timeline"}))
    assert "2025-01-10T21:01:01.500+01:00,2025-01-10T21:01:01.800+01:00,Cough" in timeline
    hourly = text_of(client.get(url, {"csv": "hourly-counts"})).splitlines()
    assert [line.split(",")[1] for line in hourly[1:5]] == ["1", "0", "", ""]
    assert world.participant.audit_entries.filter(action="downloaded").count() == 2


def test_excluding_a_night_needs_a_reason_and_is_audited(world):
    world.add_night(coughs_s=3)
    url = world.url("monitoring:decide", world.participant, NIGHT, "exclude")
    client = world.client("clinician")
    client.post(url, {"reason": " "})
    assert not world.participant.sessions.get().excluded
    client.post(url, {"reason": "Slept elsewhere"})
    entry = world.participant.audit_entries.get(action="excluded")
    assert (entry.changes, entry.reason) == ({"excluded": [False, True]}, "Slept elsewhere")


def test_the_api_gives_the_same_night(world):
    world.add_night(coughs_s=[61.5], hours=2)
    api = world.api("analyst")
    night = api.get(world.url("api:night", world.participant, NIGHT)).json()
    assert (night["count"], [hour["count"] for hour in night["hours"]][:3]) == (1, [1, 0, None])
    coughs = api.get(world.url("api:coughs", world.participant, NIGHT)).json()["results"]
    assert [cough["start"] for cough in coughs] == ["2025-01-10T20:01:01.500000Z"]
    assert api.get(world.url("api:coughs", world.participant, NIGHT + DAY)).status_code == 404


def test_a_few_quiet_minutes_are_not_drawn_as_a_quiet_night_or_hour(world):
    world.add_night(hours=0.2)
    client = world.client("clinician")
    chart = client.get(world.url("monitoring:nights", world.participant)).context["chart"]
    names = {trace["name"] for trace in chart.traces}
    assert "No cough, but see the notes" in names
    assert "Monitored, no cough" not in names
    page = client.get(world.url("monitoring:night", world.participant, NIGHT))
    grey, partial = page.context["hourly"].traces
    assert grey["width"][0] / grey["width"][1] == pytest.approx(0.8)
    assert partial["hovertext"] == ["From 21:00: 0 in 12 min"]


def test_the_api_gives_no_empty_list_where_the_coughs_are_not_known(world):
    add_counts(world.participant, [40], last=NIGHT)
    world.add_night(NIGHT + DAY, 5, hours=1, flags=[(0, 3600, "clipping")])
    world.add_night(NIGHT + 2 * DAY, 0)
    urls = [world.url("api:coughs", world.participant, NIGHT + n * DAY) for n in range(3)]
    assert [world.api("analyst").get(url).status_code for url in urls] == [404, 404, 200]
