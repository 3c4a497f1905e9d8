import pytest

from analysis.formats.spreadsheet import safe_cell


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "\tx", "\uff1d1"])
def test_a_formula_gets_an_apostrophe(text):
    assert safe_cell(text) == "'" + text


@pytest.mark.parametrize("value", ["P-001", "-3.5", "a; b", "low; -3 dB", "", -3, 2.5, None, True])
def test_everything_else_is_unchanged(value):
    assert safe_cell(value) == value


def test_a_formula_after_another_locales_separator_is_disarmed():
    assert safe_cell("note;=1+1") == "note;'=1+1"
