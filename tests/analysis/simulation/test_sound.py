import numpy as np
import pytest

from analysis.simulation.sound import synthesise_recording


def test_the_seed_decides_the_sound():
    sound = synthesise_recording(10, [1], seed=4)
    assert (sound.dtype, len(sound)) == (np.float32, 160_000)
    assert 0.05 < np.abs(sound).max() < 1
    assert np.array_equal(sound, synthesise_recording(10, [1], seed=4))
    assert not np.array_equal(sound, synthesise_recording(10, [1], seed=5))


def test_a_cough_outside_the_recording_is_refused():
    with pytest.raises(ValueError, match="inside the recording"):
        synthesise_recording(10, [10])
