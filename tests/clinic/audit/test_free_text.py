"""What staff write does not cross the blind."""

from clinic.alerts.models import Exacerbation
from clinic.enrolment.participants import change_status
from clinic.exports.models import Export
from tests.datasets import everything_in, export
from tests.world import NIGHT, text_of

SLIP = "counts had doubled"
FORM = {"onset": NIGHT, "severity": "mild"}


def seen_by(world, blinding, *routes):
    client = world.client("coordinator", blinding=blinding)
    urls = [world.url(*route) for route in [*routes, ["audit:trail"], ["api:audit"]]]
    pages = [client.get(url) for url in urls]
    assert {page.status_code for page in pages} == {200}
    dataset = export(world, world.access("coordinator", blinding=blinding))
    return [*(SLIP in text_of(page) for page in pages), SLIP in everything_in(dataset)]


def record(world, **options):
    url = world.url("alerts:add_exacerbation", world.participant)
    world.client("clinician", **options).post(url, FORM | {"note": SLIP})
    return Exacerbation.objects.get()


def test_a_note_by_someone_who_sees_counts_is_kept_from_the_clinical_side(world):
    row, person = record(world), world.participant
    routes = [["alerts:exacerbations", person], ["alerts:edit_exacerbation", person, row]]
    routes += [["api:exacerbations"], ["api:exacerbation", row]]
    assert not any(seen_by(world, "clinical_only", *routes))
    assert all(seen_by(world, "none", *routes))

    export(world, tables=["exacerbations"])
    url = world.url("exports:download", Export.objects.latest("pk"))
    assert world.client("analyst", blinding="clinical_only").get(url).status_code == 404


def test_the_clinical_side_reads_its_own_notes(world):
    row = record(world, blinding="clinical_only")
    url = world.url("api:exacerbation", row)
    world.api("clinician").patch(url, {"severity": "severe", "reason": "Admitted"})
    assert world.api("monitor", blinding="clinical_only").get(url).json()["note"] == SLIP
    world.api("clinician").patch(url, {"note": "Another", "reason": "More is known"})
    assert world.api("monitor", blinding="clinical_only").get(url).json()["note"] is None


def test_a_hidden_note_outlasts_a_blinded_correction(world):
    row, blinded = record(world), {"blinding": "clinical_only"}
    page = world.url("alerts:edit_exacerbation", world.participant, row)
    world.client("clinician", **blinded).post(page, FORM | {"severity": "severe", "reason": "x"})
    api, url = world.api("clinician", **blinded), world.url("api:exacerbation", row)
    assert api.put(url, api.get(url).json() | {"reason": "x"}).json()["note"] is None
    assert api.patch(url, {"note": "", "reason": "x"}).status_code == 409
    row.refresh_from_db()
    assert (row.severity, row.note) == ("severe", SLIP)


def test_why_someone_left_is_for_the_unblinded(world):
    person = world.participant
    change_status(person, status="withdrawn", on=NIGHT, reason=SLIP, by=world.administrator)
    routes = [["enrolment:summary"], ["enrolment:details", person], ["api:participants"]]
    assert not any(seen_by(world, "clinical_only", *routes))
    assert not any(seen_by(world, "cough_only", *routes))
    assert all(seen_by(world, "none", *routes))
