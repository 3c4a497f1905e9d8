from hypothesis import given
from hypothesis import strategies as st

from analysis.sessions.combine import pair_nearest
from analysis.sessions.measures import cough_seconds, epoch_sizes


def test_the_two_epoch_rules():
    starts, ends = [0.1, 1.5, 3.8, 10.1, 12.1], [0.5, 2.0, 4.2, 10.1, 12.4]
    assert epoch_sizes(starts, ends, "epoch1").tolist() == [2, 1, 1, 1]
    assert epoch_sizes(starts, ends, "epoch2").tolist() == [3, 1, 1]


def test_cough_seconds_count_a_second_once():
    assert cough_seconds([0.1, 0.9, 1.0, 7.5]) == 3


@given(st.lists(st.floats(0, 60), max_size=30))
def test_epochs_share_out_every_cough_in_any_order(starts):
    ends = [start + 0.3 for start in starts]
    by_start, by_end = (epoch_sizes(starts, ends, rule) for rule in ("epoch1", "epoch2"))
    assert by_start.sum() == by_end.sum() == len(starts)
    assert len(by_end) <= len(by_start) <= cough_seconds(starts)
    assert epoch_sizes(starts[::-1], ends[::-1], "epoch1").tolist() == by_start.tolist()


def test_a_label_takes_the_nearest_detection_once():
    assert pair_nearest([1.15, 1.19, 5.0], [1.0, 1.2, 9.0], 0.2) == {1: 1, 0: 0}
