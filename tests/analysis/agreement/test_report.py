from datetime import date, datetime
from zoneinfo import ZoneInfo

from analysis.agreement.consensus import Marked, line_up
from analysis.agreement.counts import Place, counts_by_hour
from analysis.agreement.events import Comparison
from analysis.agreement.matching import as_events
from analysis.agreement.report import evaluate

LONDON = ZoneInfo("Europe/London")


def at(*starts_s):
    return as_events([(start, start + 0.3) for start in starts_s])


def place(participant="A", day=1, hour=22, recording="1"):
    start = datetime(2026, 3, day, hour, tzinfo=LONDON)
    return Place(participant, start.date(), recording, start)


def test_the_hour_that_a_clock_change_repeats_is_counted_twice():
    start = datetime(2026, 10, 25, 0, 30, tzinfo=LONDON)
    stretch = Comparison(9000, at(10, 1800, 5400, 5401), at(1799))
    pairs = counts_by_hour([(Place("A", date(2026, 10, 24), "1", start), stretch)])
    assert {p.period: (p.labelled_s, p.reference, p.test) for p in pairs} == {
        "2026-10-25 00:00+01:00": (1800, 1, 1),
        "2026-10-25 01:00+01:00": (3600, 1, 0),
        "2026-10-25 01:00+00:00": (3600, 2, 0),
    }


def test_a_report_by_participant_night_and_recording():
    found = evaluate(
        [
            (place(hour=23, recording="2"), Comparison(1800, at(1, 2, 3), at(1))),
            (place(), Comparison(600, at(1), at(1, 50), unsure=at(50))),
            (place("B"), Comparison(600, at(), at(7))),
        ],
        tolerance_s=0.2,
        night_hours=8,
    )
    assert found.participants["A"].metrics.sensitivity.value == 0.5
    assert found.participants["B"].metrics.sensitivity.value is None
    assert found.overall.metrics.ppv.value == 2 / 3
    assert [(p.reference, p.test) for p in found.by_night.pairs] == [(4, 2), (0, 1)]
    assert found.by_night.agreement.repeated.bias.value == -0.5
    assert found.by_hour.participants["A"].bias.value == -1
    repeated = found.repeatability["test"]
    assert (repeated.first, repeated.second) == ([6], [2])


def test_raters_marks_line_up():
    def marks(*pairs):
        return [Marked(start, start + 0.3, answer) for start, answer in pairs]

    sounds = line_up(
        [
            marks((1.0, "cough"), (5, "cough"), (9, "cough")),
            marks((9, "unsure"), (1.1, "cough"), (3, "cough")),
        ],
        0.2,
    )
    assert [(sound.start_s, sound.answers, sound.agreed) for sound in sounds] == [
        (1.05, ["cough", "cough"], True),
        (3, ["not_cough", "cough"], False),
        (5, ["cough", "not_cough"], False),
        (9, ["cough", "unsure"], False),
    ]
