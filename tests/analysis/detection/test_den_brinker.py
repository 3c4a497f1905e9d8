import hashlib

import numpy as np
import pytest

from analysis.detection.den_brinker import (
    FEATURE_NAMES,
    FEATURE_VERSION,
    LATENCY_S,
    Classifier,
    EventFinder,
    features_at,
)
from analysis.errors import InputError
from tests.bursts import RATE, beep, burst, place, stream

SOUND = place(16, {1: burst(), 12: beep(), 12.6: burst(seed=1), 14: burst(seed=2)})


def named(event):
    return dict(zip(FEATURE_NAMES, event.features.tolist(), strict=True))


def test_each_onset_is_one_event_with_the_density_before_it():
    events = stream(EventFinder(), SOUND)
    assert [event.start_s for event in events] == pytest.approx([1, 12, 12.6, 14], abs=0.03)
    assert [named(event)["events_in_last_1s"] for event in events] == [0, 0, 1, 0]
    assert [named(event)["events_in_last_10s"] for event in events] == [0, 0, 1, 2]
    assert events[0].level_dbfs == pytest.approx(-18, abs=2)
    assert events[0].features.dtype == np.float32


def test_gain_changes_the_level_alone():
    loud, quiet = (named(stream(EventFinder(), SOUND * gain)[0]) for gain in (10, 1))
    assert loud.pop("level_dbfs") - quiet.pop("level_dbfs") == pytest.approx(20, abs=0.01)
    assert quiet == pytest.approx(loud, abs=0.05)


def test_events_come_promptly_and_settled_time_is_true():
    finder, returned = EventFinder(), []
    starts_s = [event.start_s for event in stream(EventFinder(), SOUND)]
    assert finder.background_dbfs is None
    for end in range(1600, len(SOUND) + 1, 1600):
        returned += [event.start_s for event in finder.feed(SOUND[end - 1600 : end])]
        assert returned == [start for start in starts_s if start < finder.settled_s]
        assert end / RATE - finder.settled_s <= LATENCY_S
    assert finder.background_dbfs == pytest.approx(-60, abs=1.5)


def test_features_at_an_onset_are_those_of_the_stream():
    for event in stream(EventFinder(), SOUND):
        assert features_at(SOUND, event.start_s + 0.06) == pytest.approx(event.features, abs=0.01)


def test_features_at_any_moment_are_finite():
    for clip in (SOUND[:400], np.zeros(RATE, np.float32), np.ones(RATE, np.float32)):
        for onset_s in (0, len(clip) / RATE):
            assert np.isfinite(features_at(clip, onset_s).astype(np.float16)).all()
    with pytest.raises(InputError, match="no sound at 17"):
        features_at(SOUND, 17)


def test_the_features_of_this_version_never_change():
    names = hashlib.sha256(" ".join(FEATURE_NAMES).encode()).hexdigest()[:12]
    hiss = np.random.RandomState(0).normal(0, 1e-3, 2 * RATE).astype(np.float32)
    vector = features_at(np.pad(beep(1), (RATE, 0)) + hiss, 1)
    assert (FEATURE_VERSION, names) == (1, "3f0f4069b8e6")
    assert vector[::8] == pytest.approx(
        [-16.63, -4.83, -6.69, 13.86, -12.13, -5.99, -7.24, 1.48, -39.3, -3.0, 0.0], abs=0.05
    )


def test_the_classifier_refuses_features_that_are_not_its_own():
    classifier = Classifier.load()
    rows = np.array([event.features for event in stream(EventFinder(), SOUND)])
    assert classifier.score(rows, feature_version=FEATURE_VERSION).shape == (4,)
    assert classifier.score([], feature_version=FEATURE_VERSION).shape == (0,)
    with pytest.raises(InputError, match="version 1, not 2"):
        classifier.score(rows, feature_version=2)
    with pytest.raises(InputError, match="87 features"):
        classifier.score(rows[:, 1:], feature_version=FEATURE_VERSION)
    with pytest.raises(InputError, match="finite"):
        classifier.score(rows * np.nan, feature_version=FEATURE_VERSION)
