from datetime import date

import pytest

from clinic.core.templatetags.nightcough import duration, until, with_code
from tests.series import RISING, add_counts
from tests.world import text_of


@pytest.mark.parametrize(
    ("first", "text"),
    [
        (date(2025, 2, 3), "3 Feb 2025"),
        (date(2025, 2, 1), "1 to 3 Feb 2025"),
        (date(2025, 1, 30), "30 Jan to 3 Feb 2025"),
        (date(2024, 2, 1), "1 Feb 2024 to 3 Feb 2025"),
    ],
)
def test_a_run_of_days(first, text):
    assert until(first, date(2025, 2, 3)) == text


def test_a_short_duration_keeps_its_seconds():
    texts = [duration(seconds) for seconds in (59, 59.6, 75, 119.6, 615, 14_399)]
    assert texts == ["59 s", "1 min", "1 min 15 s", "2 min", "10 min", "3 h 59 min"]


def test_code_in_a_docstring_stays_text():
    assert with_code("Give `<at>`.") == "Give <code>&lt;at&gt;</code>."


def test_an_empty_choice_is_in_words(world):
    client = world.client("coordinator")
    optional = client.get(world.url("enrolment:add")).text
    required = client.get(world.url("alerts:add_exacerbation", world.participant)).text
    assert ">Not set<" in optional
    assert ">Choose…<" in required
    assert "-----" not in optional + required


def test_a_night_explains_its_marks(world):
    night = world.participant.last_closed_night()
    world.add_night(night, 3, hours=1)
    page = world.client("clinician").get(world.url("monitoring:night", world.participant, night))
    assert "Under 4 hours were monitored" in text_of(page)


@pytest.mark.parametrize(("role", "told"), [("clinician", True), ("analyst", False)])
def test_advice_goes_to_those_who_can_act(world, role, told):
    add_counts(world.participant, RISING)
    client = world.client(role)
    assert ("Acknowledge each" in client.get(world.url("reports:home")).text) == told
    exacerbations = client.get(world.url("alerts:exacerbations", world.participant))
    assert ("Record each one" in exacerbations.text) == told
