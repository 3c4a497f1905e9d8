from datetime import UTC, date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.tables import Column, TableOptions, read_table


def column(*cells, delimiter=",", **options):
    text = f"x{delimiter}y\n" + "".join(f'"{cell}"{delimiter}a\n' for cell in cells)
    return read_table(text.encode(), [Column("x")], TableOptions(**options))


@pytest.mark.parametrize(
    "cell",
    ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1\u202f234,5", "1'234.5", "+1.2345e3"],
)
def test_number_spellings(cell):
    assert column(cell).numbers("x") == [1234.5]


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "1,2,3", "12 kg", "<5", "#DIV/0!"])
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(InputError, match=r"Line 3, column 'x': .* is not a number"):
        column("1", cell).numbers("x")


def test_the_column_settles_a_thousands_mark():
    assert column("1,234", "2,5").numbers("x") == [1.234, 2.5]
    assert column("1,234", "2.5").numbers("x") == [1234, 2.5]
    assert column("1.234", "2,5").numbers("x") == [1234, 2.5]
    assert column("1.234").numbers("x") == [1.234]
    assert column("1,234", "17").integers("x") == [1234, 17]


@pytest.mark.parametrize("cell", ["1.234", "1,234"])
def test_a_mark_that_nothing_settles_is_asked_about(cell):
    with pytest.raises(AmbiguousInputError) as asked:
        column(cell, "17", delimiter=";").numbers("x")
    assert asked.value.option == "decimal"
    answers = [column(cell, decimal=mark).numbers("x")[0] for mark in asked.value.choices]
    assert sorted(answers) == [1.234, 1234]


def test_whole_numbers_and_ranges():
    assert column("12.0", "1.2e1", "n/a").integers("x") == [12, 12, None]
    with pytest.raises(InputError, match="not a whole number"):
        column("1.5").integers("x")
    with pytest.raises(InputError, match="less than 0"):
        column("-1").numbers("x", minimum=0)
    with pytest.raises(InputError, match="a value is needed"):
        column("").numbers("x", required=True)


@pytest.mark.parametrize(
    "cell",
    [
        *["2025-03-31", "2025/3/31", "20250331", "31/03/2025", "3/31/2025", "31.03.25", "45747"],
        *["31 Mar 2025", "31-MAR-25", "31MAR2025", "March 31st, 2025", "Mon, 31 March 2025"],
        *["31. März 2025", "31 de marzo de 2025", "2025年3月31日", "2025-03-31 00:00:00"],
        *["1743379200", "1743379200000", "2025-03-31T00:00:00+02:00", "31 mar 2025"],
    ],
)
def test_date_spellings(cell):
    assert column(cell).dates("x") == [date(2025, 3, 31)]


@pytest.mark.parametrize(
    "cell",
    [
        *["2025-03-31T21:30", "31/03/2025 21:30:00", "3/31/2025 9:30 PM", "31.03.2025, 21.30"],
        *["31 Mar 2025 21h30", "31MAR2025:21:30:00", "45747.8958333333", "202503312130"],
    ],
)
def test_local_time_spellings(cell):
    assert column(cell).datetimes("x") == [datetime(2025, 3, 31, 21, 30)]


@pytest.mark.parametrize(
    "cell",
    [
        *["2025-03-31T21:30:00Z", "2025-03-31 23:30:00 +0200", "2025-03-31 21:30:00 UTC"],
        *["31/03/2025 23:30 CEST", "31 Mar 2025 23:30 GMT+2", "1743456600", "1743456600000"],
        *["1743456600.0", "1.7434566000e+09"],
    ],
)
def test_absolute_time_spellings(cell):
    assert column(cell).datetimes("x") == [datetime(2025, 3, 31, 21, 30, tzinfo=UTC)]


@pytest.mark.parametrize(
    "cell", ["2025-02-30", "31/31/2025", "soon", "12", "1.74E+12", "2025-03-31 25:00", "0001-01-01"]
)
def test_what_is_not_a_date_is_refused(cell):
    with pytest.raises(InputError, match="Line 2, column 'x'"):
        column(cell).datetimes("x")


def test_day_and_month_are_settled_by_the_column_or_asked_about():
    assert column("03/04/2025", "13/04/2025").dates("x")[0] == date(2025, 4, 3)
    assert column("03/04/2025", "03/14/2025").dates("x")[0] == date(2025, 3, 4)
    assert column("03/03/2025").dates("x") == [date(2025, 3, 3)]
    with pytest.raises(AmbiguousInputError, match="3 April 2025 or 4 March 2025") as asked:
        column("03/04/2025", "04/04/2025").dates("x")
    assert (asked.value.option, list(asked.value.choices)) == ("date_order", ["dmy", "mdy"])
    assert column("03/04/2025", date_order="mdy").dates("x") == [date(2025, 3, 4)]


def test_mixed_orders_are_refused():
    with pytest.raises(InputError, match=r"Line 4.*does not have the day first"):
        column("13/04/2025", "14/04/2025", "04/15/2025").dates("x")


def test_a_short_year_that_may_come_first_is_asked_about():
    with pytest.raises(AmbiguousInputError) as asked:
        column("25-03-01", "25-03-02").dates("x")
    assert "ymd" in asked.value.choices


def test_the_date_of_a_unix_time_needs_its_zone():
    with pytest.raises(AmbiguousInputError):
        column("1743372000").dates("x")
    assert column("1743372000", time_zone="Europe/Madrid").dates("x") == [date(2025, 3, 31)]


def test_times_booleans_and_codes():
    assert column("9:30 pm", "21h30", "21:30:00").times("x") == [time(21, 30)] * 3
    assert column("12 am", "7").times("x") == [time(0), time(7)]
    assert column("YES", "0", "Sí", "1.0", "").booleans("x") == [True, False, True, True, None]
    assert column("007", "7", "1.0").codes("x") == ["007", "7", "1.0"]
    assert column("1.0", "12.0").codes("x") == ["1", "12"]
    with pytest.raises(InputError, match="not yes or no"):
        column("-1").booleans("x")


@given(
    st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]),
)
def test_dates_are_read_rightly_or_asked_about(days, pattern):
    try:
        assert column(*(day.strftime(pattern) for day in days)).dates("x") == days
    except AmbiguousInputError:
        assert all(day.day <= 12 for day in days)
