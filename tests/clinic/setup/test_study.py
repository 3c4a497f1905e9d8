from datetime import time

import pytest
from django.forms import model_to_dict

from clinic.setup.forms.study import SETTING_GROUPS
from clinic.studies.models import Study
from tests.world import run_jobs, text_of


def settings_form(world, **changes):
    values = model_to_dict(world.study.settings) | {"seen_version": 1} | changes
    return {name: value for name, value in values.items() if value not in (None, False)}


@pytest.mark.parametrize("preset", Study.Preset.values)
def test_a_coordinator_creates_a_study_from_each_preset(world, preset):
    form = {"name": "Study", "preset": preset, "time_zone": "Asia/Tokyo", "sites": "A\n a \nB"}
    response = world.client("coordinator").post("/new-study/", form, follow=True)
    study = Study.objects.get(slug="study-2")
    study.settings.full_clean()
    assert response.context["access"].membership.role == "administrator"
    assert study.sites.count() == 2
    assert (study.settings.window.length_s == 86400) == (preset in ("tb", "ward"))


def test_a_clinician_cannot_create_a_study(world):
    assert world.client("clinician").get("/new-study/").status_code == 403


def test_the_form_offers_every_setting(world):
    offered = {name for names in SETTING_GROUPS.values() for name in names}
    assert offered == set(world.study.settings.values())


def test_a_change_says_what_follows_before_it_is_made(world):
    world.add_night(coughs_s=[60, 7200])
    client, url = world.client("coordinator"), world.url("setup:settings")
    form = settings_form(world, window_start=time(22))
    assert "1 night" in text_of(client.post(url, form))
    assert world.study.settings_versions.count() == 1

    client.post(url, form | {"reason": "Amendment 1"})
    run_jobs()
    assert [row.window_start.hour for row in world.study.settings_versions.all()] == [22, 21]
    assert world.participant.sessions.get().count == 1
    assert world.study.audit_entries.get(reason="Amendment 1").changes == {
        "window_start": ["21:00:00", "22:00:00"]
    }
    stale = client.post(url, settings_form(world, offset_b=1, reason="Late"))
    assert "Someone else has changed" in text_of(stale)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"baseline_delay_nights": 20}, "delay must be shorter"),
        ({"window_start": "21:10"}, "quarter of an hour"),
        ({"min_coverage_hours": 13}, "more hours than the window"),
        ({"offset_b": "nan"}, "Enter a number"),
        ({"window_start": ""}, "required"),
    ],
)
def test_impossible_settings_are_refused(world, change, message):
    form = settings_form(world, reason="x", **change)
    assert message in text_of(world.client("coordinator").post(world.url("setup:settings"), form))
    assert world.study.settings_versions.count() == 1


def test_a_site_in_use_cannot_be_removed(world):
    world.user("clinician", site=world.other_site)
    url = world.url("setup:edit_group", "site", world.other_site)
    response = world.client("coordinator").post(url, {"name": "South", "remove": ""})
    assert "still has memberships" in text_of(response)
    assert world.study.sites.count() == 2
