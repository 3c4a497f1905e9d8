from datetime import date

import numpy as np
import pytest

from analysis.simulation.cohort import simulate_cohort
from analysis.trends.alerts import compute_trend
from analysis.trends.stability import assess_stability

LAST = date(2025, 11, 30)


@pytest.fixture(scope="module")
def cohort():
    return simulate_cohort(last_night=LAST)


def trend(person):
    valid = [n for n in person.nights if sum(end - start for start, end in n.covered) >= 4 * 3600]
    return compute_trend({night.night: len(night.starts_s) for night in valid})


def test_coughs_lie_in_coverage_and_never_overlap(cohort):
    for night in (night for person in cohort for night in person.nights):
        ends_s = night.starts_s + night.durations_s
        assert np.all(night.starts_s[1:] >= ends_s[:-1])
        inside = sum((night.starts_s >= a) & (ends_s <= b) for a, b in night.covered)
        assert np.all(inside == 1)


def test_the_stories_show(cohort):
    assert len(cohort) == 32
    for person in cohort:
        points = trend(person)
        assert points[-1].alert == (person.story == "alert")
        assert (points[-1].night < LAST) == (person.story == "silent")
        if person.story == "stable":
            assert assess_stability(points).label == "stable"
    assert sum(len(person.exacerbations) for person in cohort) >= 10


def test_the_seed_decides():
    def starts(seed):
        (person,) = simulate_cohort(last_night=LAST, participants=1, nights=5, seed=seed)
        return person.nights[0].starts_s.tolist()

    assert starts(1) == starts(1) != starts(2)
