import io
from datetime import date, time

import edfio
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.formats.hypnograms import build_hypnogram
from tests import hypnograms as write

STAMP = b"+0\x14\x14\0"
WAKE = b"+0\x1530\x14Sleep stage W\x14\0"


def edf_of(record, recording=b"Startdate 10-JAN-2025 X X X", start=b"10.01.2522.00.00"):
    record += b"\0" * (len(record) % 2)
    header = bytearray(write.edf()[:512])
    header[88:184] = recording.ljust(80) + start
    header[472:480] = b"%-8d" % (len(record) // 2)
    return bytes(header) + record


@given(
    st.lists(st.tuples(st.floats(0, 9e4), st.floats(10, 900)), min_size=1, max_size=8),
    st.datetimes(min_value=write.START, max_value=write.START.replace(year=2084)),
)
def test_it_reads_what_edfio_reads(scoring_of, times, start):
    file = io.BytesIO()
    edfio.Edf(
        [],
        annotations=[edfio.EdfAnnotation(round(at, 6), s, "Sleep stage W") for at, s in times],
        recording=edfio.Recording(startdate=start.date()),
        starttime=start.time(),
    ).write(file)
    ours, theirs = scoring_of(file.getvalue()), edfio.read_edf(file.getvalue())
    assert [mark[:2] for mark in ours.columns["stage"]] == [a[:2] for a in theirs.annotations]
    assert (ours.start_dates, ours.start_time) == ([theirs.startdate], theirs.starttime)


@pytest.mark.parametrize(
    "recording, start, days, clock",
    [
        (b"Startdate 10-jan-2090 X", b"10.01.yy22.00.00", [date(2090, 1, 10)], time(22)),
        (b"Sleep laboratory", b" 9/01/9922:05:00", [date(1999, 1, 9)], time(22, 5)),
        (b"Startdate X X X X", b"10.01.2522.00.00", [], time(22)),
        (b"", b"01.01.8522.00.00", [], time(22)),
        (b"", b"10.01.2525.00.00", [], None),
    ],
)
def test_the_start(scoring_of, recording, start, days, clock):
    scoring = scoring_of(edf_of(STAMP + WAKE, recording, start))
    assert (scoring.start_dates, scoring.start_time) == (days, clock)
    assert ("The file does not give its date." in scoring.notes) == (not days)


def test_a_note_of_two_lines_does_not_hide_the_stage_beside_it(scoring_of):
    scoring = scoring_of(edf_of(STAMP + b"+0\x1530\x14up\nagain\x14Sleep stage W\x14\0   "))
    assert build_hypnogram(scoring).segments == [(0, 30, "W")]
    assert scoring.notes == []


def test_a_damaged_stage_is_told_of_and_leaves_the_next_whole(scoring_of):
    cut, whole = b"+30\x1530\x14Sleep sta\0", b"+60\x1530\x14Sleep stage N2\x14\0"
    hypnogram = build_hypnogram(scoring_of(edf_of(STAMP + WAKE + cut + whole)))
    assert hypnogram.segments == [(0, 30, "W"), (60, 90, "N2")]
    assert "Damaged annotations were left out (1), and may be stages." in hypnogram.notes


@pytest.mark.parametrize(
    "record, cause",
    [
        (b"+" + b"1" * 10**6, "damaged"),
        (b"+1\x15" + b"1" * 10**6, "damaged"),
        (b"+1\x14" * 90_000 + b"x", "damaged"),
        (b"x\0" * 10**6, "over 100,000 annotations"),
    ],
    ids=["endless onset", "endless duration", "never closed", "crumbs"],
)
def test_annotations_that_a_search_would_never_finish(scoring_of, record, cause):
    with pytest.raises(InputError, match=cause):
        scoring_of(edf_of(STAMP + record))


def test_entries_that_run_together(scoring_of):
    record = STAMP[:-1] + b"+30\x1530\x14Sleep stage W\x14+60\x1530\x14Sleep stage N2\x14\0"
    marks = scoring_of(edf_of(record)).columns["stage"]
    assert [mark[:2] for mark in marks] == [(30, 30), (60, 30)]
