from datetime import UTC, date, datetime

import pytest

from analysis.errors import InputError
from clinic.core.errors import RefusedError
from clinic.enrolment import participants, summary
from clinic.studies.intake import check_intake
from tests.world import text_of

NEW = {
    "code": "007",
    "time_zone": "Asia/Tokyo",
    "status": "enrolled",
    "consent_version": "2",
    "keep_audio": "False",
}


def test_a_code_is_unique_whatever_its_case(world):
    client, url = world.client("coordinator"), world.url("enrolment:add")
    assert client.post(url, NEW | {"code": "ab1"}).status_code == 302
    assert "already has a participant" in text_of(client.post(url, NEW | {"code": " AB1 "}))
    assert [(p.code, p.keep_audio) for p in world.study.participants.all()] == [("ab1", False)]


def test_enrolling_needs_consent(world):
    form = NEW | {"consent_version": ""}
    page = world.client("coordinator").post(world.url("enrolment:add"), form)
    assert "needs recorded consent" in text_of(page)


def test_a_site_s_coordinator_adds_to_that_site_alone(world):
    client = world.client("coordinator", site=world.site)
    for site in ("", world.other_site.pk):
        assert client.post(world.url("enrolment:add"), NEW | {"site": site}).status_code == 200
    api = world.api("coordinator", site=world.site)
    for body in ({"code": "A"}, {"code": "A", "site": "South"}):
        assert api.post(world.url("api:participants"), body).status_code == 400
    assert (
        api.post(world.url("api:participants"), {"code": "A", "site": "North"}).status_code == 201
    )


def test_intake_follows_consent_and_withdrawal(world):
    participant = world.add_participant("A", consent_on=date(2025, 1, 10))
    check_intake(participant, recorded_at=datetime(2025, 1, 9, 23, 30, tzinfo=UTC))
    with pytest.raises(RefusedError, match="before A gave consent"):
        check_intake(participant, recorded_at=datetime(2025, 1, 9, 22, 30, tzinfo=UTC))
    with pytest.raises(RefusedError, match="No consent"):
        check_intake(world.add_participant("B", consent_version=""))

    client, url = world.client("coordinator"), world.url("enrolment:status", participant)
    form = {"status": "withdrawn", "on": "2025-02-01"}
    assert "Give the reason" in text_of(client.post(url, form))
    client.post(url, form | {"reason": "Moved away"})
    participant.refresh_from_db()
    with pytest.raises(RefusedError, match="withdrawn"):
        check_intake(participant)


def test_clinical_details_stay_behind_the_blind(world):
    participant = world.add_participant("007", diagnosis="Bronchiectasis", fev1_l=1.23)
    client = world.client("coordinator", blinding="cough_only")
    for route, args in [
        ("enrolment:details", [participant]),
        ("enrolment:edit", [participant]),
        ("enrolment:summary", []),
        ("api:participants", []),
    ]:
        url = world.url(route, *args)
        assert "Bronchiectasis" in text_of(world.client("coordinator").get(url))
        assert "Bronchiectasis" not in text_of(client.get(url))
    client.post(world.url("enrolment:edit", participant), NEW | {"reason": "x", "diagnosis": ""})
    participant.refresh_from_db()
    assert (participant.diagnosis, participant.time_zone) == ("Bronchiectasis", "Asia/Tokyo")


def test_flow_and_baseline(world):
    for code, age in [("A", 60), ("B", 70), ("C", None)]:
        world.add_participant(code, age=age, sex="female" if age else "")
    world.add_participant("D", age=99, status="excluded", status_reason="Too far")
    world.add_participant("E", age=80, status="withdrawn", enrolled_on=date(2025, 1, 1))
    access = world.access("analyst")
    everyone = list(access.participants())
    flow = {row["label"]: row["count"] for row in summary.flow(access, everyone)}
    labels = ("Screened", "Excluded before enrolment", "Enrolled", "Taking part", "Withdrawn")
    assert [flow[label] for label in labels] == [5, 1, 4, 3, 1]
    columns, rows = summary.baseline(access, everyone)
    assert columns == ["Characteristic", "All (n = 4)"]
    assert dict(rows) == {
        "Sex: female": "2 (50%)",
        "Sex: not recorded": "2 (50%)",
        "Age (years)": "70 [60–80], n = 3",
    }


def test_the_permission_to_keep_audio_can_be_taken_back_and_given_again(world):
    client, url = world.client("coordinator"), world.url("enrolment:edit", world.participant)
    for wish in (False, True):
        client.post(url, NEW | {"keep_audio": str(wish), "reason": "They asked"})
        world.participant.refresh_from_db()
        assert world.participant.keep_audio is wish


@pytest.mark.parametrize(
    "wrong", [{"enrolled_on": "0025-01-10"}, {"ended_on": "9999-12-31"}, {"age": "nan"}]
)
def test_impossible_dates_and_numbers_are_refused(world, wrong):
    answer = world.api("coordinator").post(world.url("api:participants"), {"code": "A"} | wrong)
    assert answer.status_code == 400
    assert not world.study.participants.exists()


def test_a_code_taken_after_the_check_is_refused_in_words(world, monkeypatch):
    monkeypatch.setattr(participants, "validate", lambda participant: None)
    with pytest.raises(InputError, match="already has a participant"):
        participants.add_participant(world.study, code=world.participant.code, by="Test")


def test_someone_enrolled_without_a_date_still_took_part_after_withdrawing(world):
    leaving = {"status": "withdrawn", "on": date(2025, 2, 1), "reason": "Moved", "by": "Test"}
    participants.change_status(world.participant, **leaving)
    participants.change_status(world.add_participant("P002", status="screened"), **leaving)
    access = world.access("analyst")
    flow = {row["label"]: row["count"] for row in summary.flow(access, access.participants())}
    labels = ("Enrolled", "Withdrawn", "Withdrew before enrolment")
    assert [flow[label] for label in labels] == [1, 1, 1]
    rows = world.client("coordinator").get(world.url("worklist:home")).context["rows"]
    assert [row.participant.code for row in rows] == ["P001"]


def test_the_api_changes_a_status_by_the_same_rules(world):
    api, url = world.api("coordinator"), world.url("api:participant", world.participant)
    assert api.patch(url, {"status": "withdrawn"}).status_code == 400
    changed = api.patch(url, {"status": "withdrawn", "reason": "Moved away"}).json()
    assert (changed["status_reason"], changed["ended_on"]) == (
        "Moved away",
        str(world.participant.today()),
    )


def test_enrolling_again_does_not_move_the_date(world):
    person = world.add_participant("A", enrolled_on=date(2025, 1, 1))
    client, url = world.client("coordinator"), world.url("enrolment:status", person)
    assert '<option value="" selected>' in client.get(url).text
    assert "already enrolled" in client.post(url, {"status": "enrolled", "on": "2025-02-01"}).text
    person.refresh_from_db()
    assert person.enrolled_on == date(2025, 1, 1)


def test_the_baseline_columns_add_up(world):
    world.add_participant("A", arm=world.study.arms.create(name="Drug"))
    world.add_participant("B")
    access = world.access("analyst")
    columns, _ = summary.baseline(access, list(access.participants()))
    assert columns[1:] == ["All (n = 2)", "Drug (n = 1)", "No arm (n = 1)"]
