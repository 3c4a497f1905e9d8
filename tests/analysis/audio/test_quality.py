import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.quality import QualityMeter, QualitySettings
from tests.sound import room

RATE = 16_000


def judge(*parts, settings=None, holes=()):
    meter = QualityMeter(settings)
    for part in parts:
        meter.feed(part.astype(np.float32))
    return meter.finish(holes)


def bursts(seconds, every_s, length_s, level_dbfs):
    sounding = np.arange(seconds * RATE) / RATE % every_s > every_s - length_s
    return (room(seconds) + sounding * room(seconds, level_dbfs, seed=1)).clip(-1, 1)


def spikes(seconds):
    return room(seconds) + 0.2 * (np.arange(seconds * RATE) / RATE * 217 % 1 < 0.125)


@pytest.mark.parametrize(
    "night",
    [
        lambda: room(120, -85),
        lambda: bursts(120, 4, 2.5, -12),
        lambda: bursts(120, 1, 0.35, 0),
        lambda: bursts(120, 1, 0.001, -10),
        lambda: np.concatenate([room(70, -70), room(50, -40)]),
    ],
    ids=["quiet", "snoring", "coughs that clip", "ticking", "a fan starts"],
)
def test_ordinary_nights_stay_covered(night):
    assert judge(night()).usable == [(0, 120)]


@pytest.mark.parametrize(
    ("flag", "bad"),
    [
        ("low_amplitude", lambda: room(60, -100) + 0.01),
        ("digital_silence", lambda: np.zeros(60 * RATE)),
        ("clipping", lambda: room(60, 0).clip(-1, 1)),
        ("interference", lambda: spikes(60)),
        ("high_noise", lambda: np.concatenate([room(15), room(45, -22)])),
    ],
)
def test_only_the_bad_stretch_leaves_the_coverage(flag, bad):
    report = judge(room(60), bad(), room(70))
    assert report.flagged == [(60, 120, flag)]
    assert report.usable == [(0, 60), (120, 190)]


def test_silence_and_holes_leave_exactly_their_own_time():
    report = judge(room(50), np.zeros(25 * RATE), room(60), holes=[(100, 101.5)])
    assert report.flagged == [(50, 75, "digital_silence"), (100, 101.5, "missing")]


def test_a_short_piece_with_no_signal_is_not_a_quiet_one():
    assert judge(np.zeros(3 * RATE + 5)).usable == []


def test_larsons_own_amplitude_rule_is_a_setting():
    assert judge(room(60, -40), settings=QualitySettings(min_peak_dbfs=-10.5)).usable == []


def test_events_background_and_audible_stretches():
    report = judge(bursts(120, 10, 0.3, -30))
    assert report.sound_events == 12
    assert report.background_dbfs == pytest.approx(-60, abs=1)
    assert len(report.audible) == 12
    assert report.audible[0] == pytest.approx((9.2, 10.5), abs=0.06)


SOUND = np.concatenate([bursts(70, 7, 0.3, -30), np.zeros(21 * RATE + 3)])


@given(st.lists(st.integers(0, len(SOUND)), max_size=6))
def test_block_edges_do_not_matter(cuts):
    assert judge(*np.split(SOUND, sorted(cuts))) == judge(SOUND)
