import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.questionnaires.answers import AnswersError, clean_answers
from analysis.questionnaires.definition import Choice, Definition, Item
from analysis.questionnaires.instruments import INSTRUMENTS, YES_NO
from analysis.questionnaires.logic import parse_conditions
from analysis.questionnaires.scoring import (
    band_of,
    compute_scores,
    correlate,
    pair_with_counts,
    score_range,
)

FORM = Definition(
    "Own",
    (
        Item("smokes", "Smokes?", "choice", YES_NO, required=True),
        Item("packs", "Packs", "number", minimum=0, show_if=parse_conditions("[smokes] = 1")),
        Item("when", "When", "multiple", (Choice("am", "Morning"), Choice("pm", "Evening"))),
        Item("since", "Since", "date", show_if=parse_conditions("[when(am)] = '1'")),
        Item("remark", "Remark", "text"),
    ),
)


@pytest.mark.parametrize(
    ("key", "items", "limits"),
    [("cat", 8, (0, 40)), ("act", 5, (5, 25)), ("harq", 14, (0, 70)), ("cough_vas", 1, (0, 100))],
)
def test_published_structure(key, items, limits):
    instrument = INSTRUMENTS[key]
    assert len(instrument.items) == items
    assert score_range(instrument, instrument.scores[0]) == limits


def test_bands_change_at_the_published_scores():
    def edges(key, scores):
        total = INSTRUMENTS[key].scores[0]
        return [n for n in scores if band_of(total, n) != band_of(total, n - 1)]

    assert edges("cat", range(1, 41)) == [10, 21, 31]
    assert edges("act", range(6, 26)) == [16, 20]
    assert band_of(INSTRUMENTS["cat"].scores[0], None) == ""


@given(st.lists(st.integers(0, 5), min_size=8, max_size=8), st.integers(1, 8))
def test_a_score_with_a_missing_item_is_missing(values, left_out):
    cat = INSTRUMENTS["cat"]
    given = {f"cat_{number}": value for number, value in enumerate(values, start=1)}
    assert compute_scores(cat, clean_answers(cat, given)) == {"total": sum(values)}
    given[f"cat_{left_out}"] = ""
    assert compute_scores(cat, clean_answers(cat, given)) == {"total": None}


@pytest.mark.parametrize("definition", [FORM, *INSTRUMENTS.values()])
def test_a_definition_survives_storage(definition):
    stored = json.loads(json.dumps(definition.to_json()))
    assert stored == definition.to_json()
    assert Definition.from_json(stored) == definition


def test_answers_to_hidden_items_are_dropped():
    given = {"smokes": "1", "packs": "1,5", "when": ["pm", "am"], "since": "2025-03-01"}
    assert clean_answers(FORM, given) == given | {"packs": 1.5, "when": ["am", "pm"]}
    hidden = clean_answers(FORM, given | {"smokes": "0", "when": ["pm"]})
    assert hidden == {"smokes": "0", "when": ["pm"]}


@pytest.mark.parametrize(
    "wrong",
    [{"smokes": ""}, {"smokes": "2"}, {"packs": -1}, {"packs": "nan"}, {"when": "am"}, {"x": 1}],
)
def test_wrong_answers_are_named(wrong):
    with pytest.raises(AnswersError) as refused:
        clean_answers(FORM, {"smokes": "1"} | wrong)
    assert refused.value.problems.keys() == wrong.keys()


def test_a_score_is_paired_with_the_nights_it_recalls():
    counts = {date(2025, 3, day): day * 10 for day in (1, 2, 3, 4, 20)}
    scores = {date(2025, 3, 4): 1, date(2025, 3, 10): 2, date(2025, 3, 20): 3}
    assert pair_with_counts(scores, counts, recall_nights=1) == [(1, 40), (3, 200)]
    assert pair_with_counts(scores, counts, recall_nights=7) == [(1, 25)]


def test_correlation():
    # Rank differences 0, 1, 1, 0, 0 give 1 - 6 * 2 / (5 * 24).
    pairs = [(1, 10), (2, 35), (3, 30), (4, 80), (5, 900)]
    assert correlate(pairs).rho == pytest.approx(0.9)
    assert correlate(pairs[:4]).rho is None
    assert correlate([(1, count) for _, count in pairs]).rho is None


def test_a_number_with_a_thousands_mark_is_asked_about():
    items = (Item("steps", "Steps", "integer"), Item("fev1", "FEV1", "number", maximum=10))
    definition = Definition("Day", items)
    for typed in ("10,000", "10.000"):
        with pytest.raises(AnswersError, match="Write 10000 or 10,"):
            clean_answers(definition, {"steps": typed})
    assert clean_answers(definition, {"fev1": "2,450"}) == {"fev1": 2.45}
