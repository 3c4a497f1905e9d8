import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.sessions import spans

SPANS = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), max_size=8)


def seconds(parts):
    return {second for start, end in parts for second in range(int(start), int(end))}


@given(SPANS, SPANS)
def test_operations_agree_with_sets_of_seconds(first, second):
    assert seconds(spans.merge(first)) == seconds(first)
    assert seconds(spans.subtract(first, second)) == seconds(first) - seconds(second)
    assert seconds(spans.intersect(first, second)) == seconds(first) & seconds(second)
    assert spans.total_s(first) == len(seconds(first))
    assert set(np.flatnonzero(spans.contains(first, range(61)))) == seconds(first)


@given(SPANS)
def test_covered_time_between_edges(parts):
    edges = [0, 7, 20, 60]
    expected = [len(seconds(parts) & set(range(a, b))) for a, b in [(0, 7), (7, 20), (20, 60)]]
    assert np.allclose(spans.covered_s(parts, edges), expected)
