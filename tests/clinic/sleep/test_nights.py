"""A hypnogram against a session: rates, clocks, and staying in step with the coughs."""

from datetime import UTC, date, datetime, time

import pytest

from analysis.errors import AmbiguousInputError, InputError
from clinic.monitoring.decisions import exclude_night
from clinic.monitoring.models import Source
from clinic.monitoring.runs import Count, clear_runs
from clinic.sleep.cohort import sleepers
from clinic.sleep.hypnograms import remove_hypnogram
from clinic.sleep.models import Hypnogram
from tests.sleep_lab import add_hypnogram
from tests.world import NIGHT

COUGHS_S = [100, 200, 1790, 2000, 6000, 9000]


def rates(hypnogram):
    return [hypnogram.totals.rate_per_h(stage) for stage in ("W", "N2", "N3", "REM")]


def test_a_hand_computed_night(world):
    world.add_night(coughs_s=COUGHS_S)
    assert rates(add_hypnogram(world)) == [6, 1, None, 2]


def test_a_partly_uncovered_night(world):
    world.add_night(coughs_s=COUGHS_S, coverage=[(0, 2700), (7200, 20000)])
    assert rates(add_hypnogram(world)) == [6, 4, None, None]


def test_the_offset_moves_the_stages_to_the_audio_clock(world):
    world.add_night(coughs_s=COUGHS_S)
    assert add_hypnogram(world, offset_s=-20).totals.coughs["N2"] == 2


def test_lights_off_and_on_bound_the_night(world):
    world.add_night(coughs_s=COUGHS_S)
    hypnogram = add_hypnogram(world, lights_off=time(21, 15), lights_on=time(22, 30))
    assert rates(hypnogram) == [4, 1, None, None]


@pytest.mark.parametrize(
    ("night", "lights_on"), [(date(2025, 3, 29), time(6)), (date(2025, 10, 25), time(4))]
)
def test_a_night_across_a_clock_change(world, night, lights_on):
    # Six real hours from 23:00, whatever the clock shows at their end.
    world.add_night(night, coughs_s=[3600 * hours for hours in (2.5, 4.9, 5.5, 6.5, 7.9, 8.5)])
    segments = [(0, 10800, "N2"), (10800, 25200, "REM")]
    start = datetime.combine(night, time(23))
    hypnogram = add_hypnogram(world, segments, night=night, start=start, lights_on=lights_on)
    assert rates(hypnogram) == pytest.approx([None, 2 / 3, None, 1])
    assert hypnogram.totals.night_covered_s == 6 * 3600


def test_a_start_in_the_repeated_hour_is_asked_about(world):
    options = {"night": date(2025, 10, 25), "start": datetime(2025, 10, 26, 2, 30)}
    world.add_night(options["night"])
    with pytest.raises(AmbiguousInputError, match="twice"):
        add_hypnogram(world, **options)
    hypnogram = add_hypnogram(world, **options, repeated_hour="second")
    assert hypnogram.start == datetime(2025, 10, 26, 1, 30, tzinfo=UTC)


def test_no_overlap_is_refused_with_both_spans(world):
    world.add_night(hours=1)
    with pytest.raises(InputError) as refusal:
        add_hypnogram(world, start=datetime(2025, 1, 10, 23))
    assert "hypnogram (10 Jan 2025 23:00 to 11 Jan 2025 01:00)" in str(refusal.value)
    assert "recording (10 Jan 2025 21:00 to 10 Jan 2025 22:00)" in str(refusal.value)
    assert not Hypnogram.objects.exists()


def test_counts_without_times_cannot_be_staged(world):
    world.add_night(coverage=(), counts=[Count(0, 3600, 5)])
    with pytest.raises(InputError, match="times of its coughs"):
        add_hypnogram(world)


def test_later_data_changes_the_stored_figures(world):
    world.add_night(coughs_s=[100], hours=0.5)
    add_hypnogram(world)
    world.add_night(coughs_s=[2000, 2100], coverage=[(1800, 7200)])
    assert rates(Hypnogram.objects.get()) == [2, 2, None, 0]


def test_nights_pool_and_leave_with_exclusion_or_removal(world):
    def pooled():
        return [
            (s.nights, s.totals.rate_per_h("W")) for s in sleepers(world.study.participants.all())
        ]

    second = date(2025, 1, 11)
    world.add_night(coughs_s=COUGHS_S)
    world.add_night(second, coughs_s=[5])
    add_hypnogram(world)
    last = add_hypnogram(world, night=second)
    assert pooled() == [(2, 4)]
    exclude_night(world.participant, NIGHT, reason="Not alone", by=world.administrator)
    assert pooled() == [(1, 2)]
    remove_hypnogram(last, by=world.administrator, reason="Another person's")
    assert pooled() == []


def test_the_api_gives_no_zero_for_what_was_not_monitored(world):
    def counts():
        totals = api.get(world.url("api:hypnograms")).json()["results"][0]["totals"]
        return [totals[name] for name in ("unstaged_coughs", "awakenings_after_cough")]

    world.add_night(coughs_s=COUGHS_S)
    add_hypnogram(world)
    api = world.api("analyst")
    stages = api.get(world.url("api:sleep_stages")).json()["stages"]
    assert [row["coughs"] for row in stages] == [3, None, 1, None, 1]
    assert counts() == [0, 0]
    clear_runs(world.participant, list(Source.objects.all()))
    assert counts() == [None, None]
