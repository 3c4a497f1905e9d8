from datetime import timedelta

import numpy as np
import pytest

from clinic.classifiers import scoring
from clinic.enrolment.participants import change_participant
from clinic.monitoring.models import Cough
from clinic.monitoring.runs import Result
from clinic.studies.registry import AFTER_SESSIONS_CHANGED
from tests.questionnaires import add_diary
from tests.recordings import COUGHS_S, analysed, at, coughing
from tests.world import NIGHT, run_jobs, text_of


def describe(world, **fields):
    world.participant = change_participant(
        world.participant, reason="For a test", by=world.administrator, **fields
    )
    run_jobs()


def counts(world):
    session = world.participant.sessions.last()
    return session.automatic_count, session.partner_count, session.count


def page(world):
    url = world.url("classifiers:participant", world.participant)
    return text_of(world.client("clinician").get(url))


@pytest.fixture
def announced(monkeypatch):
    """Each count that trends and alerts were given, and whether it could send mail."""
    seen = []

    def note(participant, live):
        seen.extend((count, live) for count in participant.sessions.values_list("count", flat=True))

    hooks = [*AFTER_SESSIONS_CHANGED._items, (99, note)]
    monkeypatch.setattr(AFTER_SESSIONS_CHANGED, "_items", hooks)
    return seen


def test_a_new_night_is_attributed_before_it_can_raise_an_alert(world, announced):
    world.configure(partner_separation="sex", leave_out_partner=True)
    left_out = 0
    for day, (sex, partner_sex) in enumerate([("female", "male"), ("male", "female")]):
        describe(world, bed_partner=True, sex=sex, partner_sex=partner_sex)
        announced.clear()
        analysed(world, coughing(seed=day), start=at(world, 1 + 24 * day))
        _, partner, own = counts(world)
        assert [count for count, live in announced if live][-1] == own == 4 - partner
        left_out += partner
    assert left_out


def test_a_change_of_classifier_never_counts_the_partner_in_passing(world, announced):
    world.configure(partner_separation="sex", leave_out_partner=True)
    recording = analysed(world)
    standard = recording.source.runs.get()
    Cough.objects.update(by_partner=True)
    result = Result(
        start=recording.start,
        duration_s=30,
        method="personal",
        model_version="1",
        coverage=[(0, 30)],
        coughs=[(start_s, None, None) for start_s in COUGHS_S[:3]],
    )
    announced.clear()
    for _ in range(2):
        scoring.switch_to(world.participant, scoring.History([(recording.source, result)]))
        assert counts(world) == (3, 3, 0)
    scoring.switch_to(world.participant, scoring.History(standard_runs=[standard]))
    assert counts(world) == (4, 4, 0)
    assert set(announced) == {(0, False)}


def test_separation_by_sex_is_off_until_chosen_and_deletes_nothing(world):
    describe(world, bed_partner=True, sex="female", partner_sex="male")
    analysed(world)
    assert counts(world) == (4, None, 4)

    world.configure(partner_separation="sex", leave_out_partner=True)
    run_jobs()
    _, as_female, _ = counts(world)
    describe(world, sex="male", partner_sex="female")
    assert counts(world) == (4, 4 - as_female, as_female)
    analysed(world, coughing(seed=1), start=at(world, 25))
    assert counts(world)[1] is not None

    describe(world, partner_sex="male")
    assert "one female and one male" in page(world)
    assert counts(world) == (4, None, 4)


def test_own_coughs_are_learnt_from_nights_slept_alone(world):
    describe(world, bed_partner=True)
    world.configure(partner_separation="own_coughs")
    analysed(world, coughing(tuple(np.arange(2, 50, 2.2).tolist()), 52))
    analysed(world, coughing(seed=1), start=at(world, 25))
    assert "at least 20 coughs" in page(world)

    add_diary(world, NIGHT + timedelta(days=1), slept_alone="1")
    world.client("coordinator").post(world.url("classifiers:attribute", world.participant))
    run_jobs()
    assert "learnt from 22 coughs" in page(world)
    assert world.participant.sessions.first().partner_count == 0
    assert not Cough.objects.filter(by_partner=None).exists()

    world.configure(partner_separation="off")
    run_jobs()
    assert counts(world) == (4, None, 4)
