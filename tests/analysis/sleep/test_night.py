import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.sleep.night import pool, stages_at, summarise_night
from analysis.sleep.stages import OTHER, STAGES, Segment

# Half an hour awake, an hour of N2, a minute awake, 29 of N1, half an hour each of N3 and REM.
NIGHT = [
    Segment(0, 1800, "W"),
    Segment(1800, 5400, "N2"),
    Segment(5400, 5460, "W"),
    Segment(5460, 7200, "N1"),
    Segment(7200, 9000, "N3"),
    Segment(9000, 10800, "REM"),
]
COUGHS = [10, 11, 700, 1799.9, 1800, 5380, 5381, 5410, 6000, 9500]


def summarise(segments=NIGHT, coughs_s=COUGHS, coverage=((0, 10800),), lights=(0, 10800)):
    return summarise_night(
        segments,
        coughs_s=coughs_s,
        coverage=coverage,
        lights_off_s=lights[0],
        lights_on_s=lights[1],
    )


def test_a_hand_computed_night():
    night = summarise()
    assert night.coughs == {"W": 5, "N1": 1, "N2": 3, "N3": 0, "REM": 1}
    rates = [night.rate_per_h(stage) for stage in STAGES]
    assert rates == pytest.approx([5 * 60 / 31, 60 / 29, 3, 0, 2])
    assert night.night_rate_per_h == pytest.approx(10 / 3)


def test_a_bout_before_waking_is_one_awakening():
    night = summarise()
    assert night.after_cough["N2"] == {"W": 1, "N1": 0, "N2": 1, "N3": 0, "REM": 0}
    assert (night.awakenings, night.awakenings_after_cough) == (1, 1)
    assert night.sleep_epochs_with_cough == 4
    assert night.after_quiet["N2"]["N2"] == 118


def test_a_night_without_rem_has_no_rem_rate():
    night = summarise(NIGHT[:-1], lights=(0, 9000))
    assert night.rate_per_h("REM") is None
    assert night.rate_per_h("N3") == 0


def test_a_partly_covered_night_divides_by_covered_time_only():
    night = summarise(coverage=[(0, 3600), (1000, 2000), (5415, 7200)])
    assert night.scored_s["N2"] == 3600
    assert night.covered_s == {"W": 1845, "N1": 1740, "N2": 1800, "N3": 0, "REM": 0}
    assert night.rate_per_h("N2") == 2
    assert night.rate_per_h("N3") is None
    assert night.after_quiet["N3"]["N3"] == 0


def test_only_time_between_lights_off_and_on_counts():
    night = summarise(lights=(600, 5400))
    assert night.coughs["W"] == 2
    assert night.rate_per_h("W") == 6
    assert night.awakenings_after_cough == 0


def test_unscored_time_and_gaps_belong_to_no_stage():
    segments = [Segment(0, 30, "N2"), Segment(30, 60, OTHER), Segment(90, 120, "W")]
    night = summarise(segments, [5, 40, 70], lights=(0, 120))
    assert (night.unstaged_coughs, night.unstaged_covered_s) == (2, 60)
    assert night.awakenings == night.sleep_epochs_with_cough == 0
    assert stages_at(segments, [-1, 5, 40, 70, 90, 120]) == [None, "N2", None, None, "W", None]


def test_no_coverage_is_no_rate():
    assert summarise(coverage=[]).night_rate_per_h is None


def test_nights_pool_by_hours_not_by_rates():
    short = summarise(coughs_s=[1900], lights=(1800, 2700))
    assert pool([summarise(), short]).rate_per_h("N2") == pytest.approx(4 / 1.25)


@given(
    stages=st.lists(st.sampled_from([*STAGES, OTHER]), min_size=1, max_size=20),
    coughs=st.lists(st.integers(-30, 630)),
    spans=st.lists(st.tuples(st.integers(-30, 630), st.integers(-30, 630)), max_size=4),
    lights_off=st.integers(0, 100),
)
def test_totals_equal_counting_second_by_second(stages, coughs, spans, lights_off):
    segments = [Segment(30 * at, 30 * at + 30, stage) for at, stage in enumerate(stages)]
    night = summarise(segments, coughs, spans, (lights_off, 555))
    seconds = {s for s in range(lights_off, 555) if any(a <= s < b for a, b in spans)}
    assert night.night_covered_s == len(seconds)
    assert night.night_coughs == sum(cough in seconds for cough in coughs)
    for stage in STAGES:
        own = {s for s in seconds if s // 30 < len(stages) and stages[s // 30] == stage}
        assert night.covered_s[stage] == len(own)
        assert night.coughs[stage] == sum(cough in own for cough in coughs)
