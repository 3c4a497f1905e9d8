import csv

import pytest
from django.db import connection, transaction

from analysis.errors import InputError
from clinic.audit import trail
from clinic.audit.models import Entry
from clinic.audit.search import ALL_TEXT
from clinic.core.errors import RefusedError
from clinic.enrolment.participants import change_participant
from clinic.monitoring.decisions import exclude_night
from clinic.setup.studies import lock_study, unlock_study
from tests.world import NIGHT, run_jobs, text_of


def test_a_correction_keeps_who_what_and_why(world):
    user = world.user("coordinator")
    change_participant(world.participant, age=61, site=world.other_site, reason="Typo", by=user)
    entry = world.participant.audit_entries.get()
    assert (entry.user, entry.action, entry.reason) == (user, "corrected", "Typo")
    assert entry.changes == {"site": ["North", "South"], "age": [None, 61]}


def test_a_correction_without_a_reason_is_refused(world):
    with pytest.raises(InputError, match="needs a reason"):
        change_participant(world.participant, age=61, reason=" ", by=world.administrator)
    world.participant.refresh_from_db()
    assert world.participant.age is None


def test_entries_cannot_be_edited_or_deleted(world):
    entry = Entry.objects.first()
    for attempt in (entry.save, entry.delete, Entry.objects.all().delete, Entry.objects.update):
        with pytest.raises(TypeError, match="only be added to"):
            attempt()


def test_the_trail_is_searchable_and_exportable(world):
    change_participant(world.participant, age=61, reason="=Typo", by=world.administrator)
    client, url = world.client("monitor"), world.url("audit:trail")
    assert len(client.get(url, {"text": "typo"}).context["page"]) == 1
    assert len(client.get(url, {"text": "typo", "until": "2020-01-01"}).context["page"]) == 0
    download = text_of(client.get(url, {"participant": "p001", "csv": "trail"}))
    (row,) = csv.DictReader(download.splitlines())
    assert (row["field"], row["old"], row["new"], row["reason"]) == ("age", "", "61.0", "'=Typo")


def test_paging_through_a_search_gives_every_match_once(world):
    made = [
        trail.record("noted", subject, about=world.study, by="Tests")
        for subject in ["Needle", "Hay"] * 101
    ]
    client, seen, before = world.client("monitor"), [], "not a number"
    while before:
        context = client.get(world.url("audit:trail"), {"text": "needle", "before": before}).context
        seen, before = seen + context["page"], context["older"]
    assert seen == made[::2][::-1]


def test_a_search_can_use_its_index(world):
    if connection.vendor != "postgresql":
        pytest.skip("only PostgreSQL has the index")
    candidates = Entry.objects.alias(text=ALL_TEXT).filter(text__icontains="needle").order_by()
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        assert "audit_entry_text" in candidates.explain()


@pytest.mark.parametrize(
    ("blinding", "seen", "unseen"),
    [
        ("cough_only", "Night: 2025-01-10", ["Bronchiectasis", "In hospital"]),
        ("clinical_only", "Bronchiectasis", ["Night: 2025-01-10", "In hospital"]),
    ],
)
def test_the_trail_keeps_the_blind(world, blinding, seen, unseen):
    by = world.administrator
    world.add_night(coughs_s=3)
    change_participant(world.participant, diagnosis="Bronchiectasis", age=5, reason="x", by=by)
    exclude_night(world.participant, NIGHT, reason="In hospital", by=by)
    client, url = world.client("monitor", blinding=blinding), world.url("audit:trail")
    for response in (client.get(url), client.get(url + "?csv"), client.get(world.url("api:audit"))):
        text = text_of(response)
        assert seen in text
        assert not [word for word in unseen if word in text]
    for word in unseen:
        assert len(client.get(url, {"text": word}).context["page"]) == 0


def test_a_locked_study_refuses_every_change_until_it_is_unlocked(world):
    by = world.administrator
    world.add_night(coughs_s=3)
    run_jobs()
    lock_study(world.study, reason="Final", by=by)
    world.participant.age = 50
    for change in (
        lambda: trail.save(world.participant, by=by),
        lambda: world.add_night(coughs_s=9),
        lambda: world.configure(offset_b=1),
        lambda: exclude_night(world.participant, NIGHT, reason="x", by=by),
    ):
        with pytest.raises(RefusedError, match="locked"):
            change()
    client = world.client("coordinator")
    assert client.get(world.url("enrolment:add")).status_code == 403
    assert client.get(world.url("monitoring:nightly_csv")).status_code == 200
    assert world.study.participants.get().age is None
    unlock_study(world.study, reason="A query", by=by)
    assert client.get(world.url("enrolment:add")).status_code == 200
