from datetime import timedelta

import pytest
from django.utils import timezone

from clinic.alerts import exports
from clinic.alerts.models import Exacerbation
from clinic.audit.models import Entry
from clinic.studies.models import Study
from clinic.studies.registry import ExportSelection
from tests.series import RISING, add_counts, ago
from tests.world import NIGHT


@pytest.fixture
def alert(world):
    add_counts(world.participant, RISING)
    return world.participant.alerts.get()


def test_acknowledge_note_close_and_reopen(world, alert):
    client, url = world.client("clinician"), alert.get_absolute_url()
    client.post(url, {"kind": "acknowledge"})
    assert "already acknowledged" in client.post(url, {"kind": "acknowledge"}).text
    assert "Write the note" in client.post(url, {"kind": "note"}).text
    assert (
        "&lt;b&gt;rang" in client.post(url, {"kind": "note", "text": "<b>rang"}, follow=True).text
    )
    assert "Choose an outcome" in client.post(url, {"kind": "close"}).text
    closed = client.post(url, {"kind": "close", "outcome": "exacerbation"})
    assert closed.url == world.url("alerts:add_exacerbation", world.participant)
    alert.refresh_from_db()
    assert (alert.status, alert.outcome) == ("closed", "exacerbation")
    client.post(url, {"kind": "reopen", "text": "Wrong person"})
    alert.refresh_from_db()
    assert (alert.status, alert.outcome, alert.steps.count()) == ("acknowledged", "", 4)
    actions = Entry.objects.filter(subject__startswith="Alert:").values_list("action", flat=True)
    assert set(actions) == {"raised", "acknowledged", "closed", "reopened"}


def test_clinical_status_never_reaches_the_cough_only_group(world, alert):
    person, clinician = world.participant, world.client("clinician")
    step = {"kind": "close", "outcome": "other_illness", "text": "pneumonia"}
    clinician.post(alert.get_absolute_url(), step)
    clinician.post(
        world.url("alerts:stability", person), {"label": "stable", "reason": "pneumonia"}
    )
    Exacerbation.objects.create(participant=person, onset=ago(person, 2), severity="severe")
    urls = [
        alert.get_absolute_url(),
        world.url("alerts:list") + "?show=all",
        world.url("reports:dashboard", person),
        world.url("reports:report", person),
        world.url("reports:timeline"),
        world.url("api:alert", alert),
    ]
    secrets = ("pneumonia", "illness", "severe", '"exacerbation"')
    blind = world.client("clinician", blinding="cough_only")
    for url in urls:
        assert any(word in clinician.get(url).text.lower() for word in secrets), url
        assert not any(word in blind.get(url).text.lower() for word in secrets), url
    entries = Entry.objects.exclude(category__in=["both", "clinical"])
    assert not any(word in str(list(entries.values())) for word in secrets)
    assert not Entry.objects.filter(category__in=["general", "clinical"], subject__contains="Alert")


def test_the_api_handles_alerts_and_the_blind_give_no_clinical_outcome(world, alert):
    api, url = world.api("clinician", blinding="cough_only"), world.url("api:alert_steps", alert)
    assert api.post(url, {"kind": "close", "outcome": "well"}, "json").status_code == 400
    step = {"kind": "close", "outcome": "data_problem", "text": "A radio"}
    assert api.post(url, step, "json").status_code == 201
    assert api.post(url, step, "json").status_code == 409
    (found,) = api.get(world.url("api:alerts") + "?status=closed").json()["results"]
    assert found["steps"][0]["text"] == "A radio"
    trend = api.get(world.url("api:trend", world.participant)).json()
    assert [point["alert"] for point in trend["points"]] == [False] * 17 + [True]
    decision = {"stability": "unstable", "reason": "Rising"}
    assert api.post(world.url("api:stability", world.participant), decision, "json").json()[
        "stability_decided"
    ]


def test_a_locked_study_keeps_its_alerts_as_they_are(world, alert):
    Study.objects.update(locked_at=timezone.now())
    response = world.client("clinician").post(alert.get_absolute_url(), {"kind": "acknowledge"})
    assert response.status_code == 403


def test_exacerbations_are_recorded_corrected_and_removed(world):
    client, person = world.client("clinician", blinding="clinical_only"), world.participant
    add, given = world.url("alerts:add_exacerbation", person), {"onset": NIGHT, "severity": "mild"}
    assert "before the onset" in client.post(add, given | {"end": "2025-01-01"}).text
    assert "future" in client.post(add, given | {"onset": person.today() + timedelta(1)}).text
    assert "Not ended" in client.post(add, given, follow=True).text
    assert "overlaps" in client.post(add, given).text
    row = person.exacerbations.get()
    change, edit = given | {"end": "2025-01-15"}, world.url("alerts:edit_exacerbation", person, row)
    assert client.post(edit, change).status_code == 200
    client.post(edit, change | {"reason": "Recovered"})
    assert Entry.objects.get(reason="Recovered").changes == {"end": [None, "2025-01-15"]}
    client.post(world.url("alerts:remove_exacerbation", person, row), {"reason": "Wrong person"})
    assert not person.exacerbations.exists()


def test_exacerbations_by_api(world):
    api, url = world.api("clinician"), world.url("api:participant_exacerbations", world.participant)
    made = api.post(url, {"onset": "2025-01-10", "severity": "mild"}, "json").json()
    assert api.post(url, {"onset": "2025-01-10", "severity": "mild"}, "json").status_code == 400
    one = world.url("api:exacerbation", made["id"])
    assert api.patch(one, {"severity": "severe"}, "json").status_code == 400
    assert api.patch(one, {"severity": "severe", "reason": "Admitted"}, "json").status_code == 200
    assert Exacerbation.objects.get().severity == "severe"


def test_export_tables(world, alert):
    person, access = world.participant, world.access("analyst")
    Exacerbation.objects.create(participant=person, onset=ago(person, 1), severity="mild")
    selection = ExportSelection(access, access.participants(), first=ago(person, 1))

    def rows(table):
        names = [column.name for column in table.columns]
        return [dict(zip(names, row, strict=True)) for row in table.rows(selection)]

    assert [(row["count"], row["alert"]) for row in rows(exports.TRENDS)] == [
        (120, False),
        (120, True),
    ]
    assert [(row["participant"], row["status"]) for row in rows(exports.ALERTS)] == [
        (person.pk, "open")
    ]
    assert rows(exports.STABILITY)[0]["nights"] == 18
    assert rows(exports.EXACERBATIONS)[0]["severity"] == "mild"
