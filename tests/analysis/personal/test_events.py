import numpy as np

from analysis.detection.den_brinker import FEATURE_NAMES, SoundEvent
from analysis.detection.interface import Detection
from analysis.personal.events import Events, join


def transient(start_s):
    return SoundEvent(start_s, start_s + 0.1, -30, np.full(len(FEATURE_NAMES), start_s, np.float32))


def test_a_candidate_and_its_transient_are_one_event():
    events = join(
        [transient(1.0), transient(1.125), transient(4.0)],
        [Detection(1.02, 1.4, 0.75), Detection(2.5, 2.8, 0.25)],
    )
    stored = Events.from_bytes(events.to_bytes())
    assert stored.spans[:, 0].tolist() == [1.02, 2.5, 4.0]
    assert stored.detector_scores.tolist() == [0.75, 0.25, 0]
    np.testing.assert_array_equal(stored.features[:, 0], [1, np.nan, 4])


def test_silence_has_no_events():
    assert len(Events.from_bytes(join([], []).to_bytes())) == 0
