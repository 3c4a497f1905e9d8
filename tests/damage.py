"""Damage to a file's bytes, for property tests of readers."""

from functools import partial

from hypothesis import strategies as st

EXTREMES = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\x80\0\0\0"]


def mutate(intact, *, changes, skew, lost):
    data = bytearray(intact)
    for place, value in changes:
        at = int((place / 10_000) ** skew * (len(data) - 1))
        data[at : at + len(value)] = value
    return bytes(data[: len(data) - int(len(data) * (lost / 100) ** 4)])


# Functions of the intact bytes. A skew above 1 aims at the header.
mutations = st.builds(
    partial,
    st.just(mutate),
    changes=st.lists(
        st.tuples(
            st.integers(0, 10_000), st.binary(min_size=1, max_size=1) | st.sampled_from(EXTREMES)
        ),
        max_size=8,
    ),
    skew=st.sampled_from([1, 4, 12]),
    lost=st.just(0) | st.integers(0, 100),
)
