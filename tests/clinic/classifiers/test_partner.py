from datetime import timedelta

import numpy as np

from clinic.enrolment.participants import change_participant
from clinic.monitoring.models import Cough
from tests.questionnaires import add_diary
from tests.recordings import analysed, at, coughing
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
