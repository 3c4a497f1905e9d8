import random
from datetime import timedelta

import pytest
from django.forms.models import model_to_dict
from django.utils import timezone

from clinic.alerts.models import Alert, Notice, Trend
from clinic.alerts.stability import decide_stability
from clinic.alerts.workflow import take_step
from clinic.monitoring.decisions import exclude_night, include_night
from clinic.monitoring.sessions import close_sessions
from tests.series import QUIET, RISING, add_counts, ago
from tests.world import NIGHT, run_jobs


@pytest.fixture
def person(world):
    world.user("clinician")
    return world.participant


def stored(person):
    return Trend.objects.get(participant=person)


def test_an_episode_is_raised_once_and_grows(person):
    nights = add_counts(person, RISING, last=ago(person, 2), live=True)
    add_counts(person, [150], last=ago(person, 1), live=True)
    add_counts(person, [150], live=True)
    alert = person.alerts.get()
    assert (alert.first_night, alert.last_night) == (nights[-1], ago(person, 0))
    assert (alert.status, Notice.objects.count()) == ("open", 1)
    assert "2 of the 3 valid nights" in alert.explanation
    levels = "50 coughs a night after smoothing, against a threshold of 32 and a baseline of 20"
    assert levels in alert.explanation


def test_a_night_alerts_only_once_it_has_closed(world, person, monkeypatch):
    add_counts(person, RISING[:-1], last=NIGHT - timedelta(days=1))
    end = person.bounds(NIGHT)[1]
    monkeypatch.setattr(timezone, "now", lambda: end - timedelta(hours=1))
    world.add_night(NIGHT, 120, hours=10, live=True)
    assert not person.alerts.exists()
    monkeypatch.setattr(timezone, "now", lambda: end)
    close_sessions(person)
    assert person.alerts.get().notices.count() == 1


def test_late_data_raises_the_episode_that_it_reveals(person):
    nights = add_counts(person, [*QUIET, None, 20, 20], last=NIGHT, live=True)
    add_counts(person, [300], last=nights[16], live=True)
    assert person.alerts.get().notices.count() == 1


def test_history_sends_no_mail_and_only_a_current_episode_is_open(world, person):
    add_counts(person, RISING, last=ago(person, 60))
    add_counts(person, RISING, last=ago(person, 1))
    assert [alert.status for alert in person.alerts.all()] == ["open", "past"]
    assert not Notice.objects.exists()
    add_counts(person, [150], live=True)
    assert Notice.objects.get().alert == person.alerts.first()


def test_an_alert_stays_on_record_when_its_support_goes_and_returns(world, person):
    night = add_counts(person, RISING, live=True)[-1]
    exclude_night(person, night, reason="A guest", by=world.administrator)
    assert person.alerts.get().supported is False
    assert stored(person).episodes == []
    include_night(person, night, reason="No guest", by=world.administrator)
    assert (person.alerts.get().supported, Notice.objects.count()) == (True, 1)


def test_an_episode_that_shifts_by_a_night_is_the_same_alert(world, person):
    night = add_counts(person, [*RISING, 120], last=ago(person, 1), live=True)[-1]
    for back in (1, 0):
        exclude_night(person, night - timedelta(days=back), reason="Radio", by=world.administrator)
    add_counts(person, [120], live=True)
    alert = person.alerts.get()
    assert (alert.supported, alert.first_night) == (True, ago(person, 0))


def test_two_alerts_that_come_to_share_an_episode_divide_it(world, person):
    world.configure(smoothing_pole=0, nights_over=1, nights_considered=1)
    nights = add_counts(person, [*QUIET, 90, 10, 90], live=True)
    exclude_night(person, nights[-2], reason="Away", by=world.administrator)
    spans = person.alerts.filter(supported=True).values_list("first_night", "last_night")
    assert list(spans) == [(nights[-1], nights[-1]), (nights[-3], nights[-3])]
    assert (len(stored(person).episodes), Notice.objects.count()) == (1, 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_in_which_nights_arrive_does_not_change_the_series(world, seed):
    rng = random.Random(seed)
    counts = [rng.choice([None, *range(10, 30)]) for _ in range(20)] + [90, 140, 100, 20, 10]
    in_order, shuffled = world.add_participant("A"), world.add_participant("B")
    nights = add_counts(in_order, counts, last=NIGHT)
    for night, count in rng.sample(list(zip(nights, counts, strict=True)), len(counts)):
        add_counts(shuffled, [count], last=night, live=True)
    first, second = (
        model_to_dict(stored(each), exclude=["participant", "fingerprint"])
        for each in (in_order, shuffled)
    )
    assert first == second
    assert first["episodes"]
    supported = shuffled.alerts.filter(supported=True).values_list("first_night", "last_night")
    assert list(supported) == list(in_order.alerts.values_list("first_night", "last_night"))


def test_new_settings_recompute_without_mail_even_if_a_night_comes_first(world, person):
    add_counts(person, [*QUIET, 40, 40, 40, *[10] * 8], last=ago(person, 1), live=True)
    other = world.add_participant("B")
    add_counts(other, [*QUIET, 40, 40, 40])
    assert not Alert.objects.exists()
    world.configure(offset_b=0.1)
    add_counts(person, [10], live=True)
    run_jobs()
    assert (person.alerts.count(), other.alerts.count(), Notice.objects.count()) == (1, 1, 0)
    assert stored(other).rule["offset_b"] == 0.1


def test_only_valid_nights_enter_and_classifier_changes_are_kept(world, person):
    world.add_night(NIGHT, 5, hours=3)
    assert not Trend.objects.exists()
    add_counts(person, [7, None, 9], last=NIGHT + timedelta(days=3), method="old")
    add_counts(person, [0], last=NIGHT + timedelta(days=4), method="new")
    trend = stored(person)
    assert (trend.days, trend.counts) == ([0, 2, 3], [7, 9, 0])
    assert trend.classifiers == [[0, "old"], [3, "new"]]


def test_a_stability_decision_lasts_until_a_new_episode(world, person):
    add_counts(person, [20] * 28, last=ago(person, 3))
    decide_stability(person, label="stable", reason="Looks so", by=world.access("clinician"))
    add_counts(person, [20], last=ago(person, 2))
    assert stored(person).stability_badge()[0] == "Stable (confirmed)"
    add_counts(person, [120, 120])
    assert stored(person).stability_badge()[0] == "Unstable"
    decide_stability(person, label="stable", reason="A guest", by=world.access("clinician"))
    assert stored(person).stability_badge()[0] == "Stable (override)"


def test_a_rise_just_after_an_alert_closed_as_a_data_problem_is_raised(world, person):
    night = add_counts(person, RISING, last=ago(person, 1), live=True)[-1]
    exclude_night(person, night, reason="Radio", by=world.administrator)
    take_step(person.alerts.get(), "close", outcome="data_problem", by=world.access("clinician"))
    add_counts(person, [120], live=True)
    states = list(person.alerts.values_list("status", "supported"))
    assert (states, Notice.objects.count()) == ([("open", True), ("closed", False)], 2)
