import numpy as np
import pytest
from scipy import stats

from analysis.detection.eni.events import EventFinder, EventSettings, knee_dbfs
from analysis.detection.eni.features import FEATURE_NAMES, divide, event_features
from analysis.detection.eni_gmm import RATIO_SCALE, Mixtures
from analysis.detection.signal.mixtures import Mixture
from tests.bursts import RATE, beep, burst, place, stream
from tests.sound import room


def starts_s(samples):
    return [event.start_s for event in stream(EventFinder(EventSettings()), samples)]


def test_only_events_of_a_coughs_length_are_kept():
    sound = place(20, {2: room(0.08, -20), 5: room(0.5, -20), 9: room(1.5, -20)})
    assert starts_s(sound) == pytest.approx([5], abs=0.03)


def test_thresholds_follow_the_recording_and_ignore_digital_silence():
    sound = np.pad(place(10, {5: burst()}), (0, 30 * RATE))
    assert starts_s(sound) == starts_s(sound / 10) == pytest.approx([5], abs=0.03)


def test_the_knee_is_where_the_histogram_falls_to_its_share():
    counts = np.zeros(100, np.int64)
    counts[38:44] = 10, 60, 100, 50, 9, 7
    assert knee_dbfs(counts, 0.08) == -57


def test_a_busy_recording_does_not_lift_the_knee_over_its_sounds():
    counts = np.zeros(100, np.int64)
    counts[40:80] = 30
    counts[40] = 100
    assert knee_dbfs(counts, 0.08) == -54


def test_an_event_is_divided_at_the_first_minimum_and_at_voicing():
    energy = np.array([0, 5, 9, 7, 4, 2, 3, 4, 5, 12, 6, 1], np.float32)
    voicing = np.array([0.9] + [0.1] * 8 + [0.5] * 3, np.float32)
    assert divide(energy, voicing) == (2, 5, 9)
    assert divide(energy, voicing * 0) == (2, 5, 12)


def test_the_features_tell_a_tone_from_noise():
    tone, noise = (
        dict(zip(FEATURE_NAMES, event_features(sound), strict=True))
        for sound in (beep(pitch_hz=150), burst())
    )
    assert len(FEATURE_NAMES) == 34
    assert tone["voiced_high"] > 0.7 > 0.3 > noise["voiced_high"]
    assert noise["zero_crossing_rate"] == pytest.approx(0.5, abs=0.03)
    assert noise["spectral_centroid"] == pytest.approx(4000, rel=0.05)
    assert np.isfinite(event_features(np.zeros(2400, np.float32))).all()


def test_mixtures_agree_with_scipy():
    rng = np.random.default_rng(0)
    roots, means, rows = (
        rng.normal(size=(2, 3, 3)),
        rng.normal(size=(2, 3)),
        rng.normal(size=(5, 3)),
    )
    for covariances in (roots @ roots.transpose(0, 2, 1), rng.uniform(0.5, 2, (2, 3))):
        densities = [
            stats.multivariate_normal(*each).pdf(rows)
            for each in zip(means, covariances, strict=True)
        ]
        mixture = Mixture(np.array([0.3, 0.7]), means, covariances)
        assert mixture.log_likelihood(rows) == pytest.approx(
            np.log([0.3, 0.7] @ np.array(densities))
        )


def test_a_cough_is_scored_against_the_better_of_snore_and_noise():
    arrays = {}
    for name, mean in {"cough": 0, "snore": 2, "noise": -5}.items():
        arrays |= Mixture(np.ones(1), np.full((1, 1), mean), np.ones((1, 1, 1))).to_arrays(name)
    coughs, snores = Mixtures(arrays)(np.array([[0.0], [2.0]]))
    assert np.log(coughs / (1 - coughs)) * RATIO_SCALE == pytest.approx([2, -2])
    assert snores[0] < 0.5 < snores[1]
