from datetime import date
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.core.spreadsheet import guard
from pdgate.infra.files.cells.dates import parse_dates, parse_years
from pdgate.infra.files.cells.numbers import parse_numbers
from pdgate.infra.files.cells.text import one_spelling, parse_flags, parse_ids, parse_text
from pdgate.infra.files.formats.grid import Column

AMOUNTS = st.decimals(-(10**13), 10**13, places=3)


def text(*cells):
    return pa.chunked_array([cells], pa.string())


def numbers(*cells, mark=".", **options):
    return parse_numbers(Column(text(*cells)), mark, **options)


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1,234.5": 1234.5,
        "1 234": 1234,
        "1'234": 1234,
        "12,34,567": 1234567,
        "(123)": -123,
        "△123": -123,
        "−5": -5,
        "123-": -123,
        "+7": 7,
        "$1,000": 1000,
        "-$5": -5,
        "($5)": -5,
        "₩1,000": 1000,
        "500원": 500,
        "1.2E+3": 1200,
        "１２３": 123,
        "12.5%": 0.125,
        "(1.1%)": -0.011,
    }.items(),
)
def test_numbers(cell, value):
    assert numbers(cell).values.tolist() == [value]


@pytest.mark.parametrize("cell", ["12,34", "1.2.3", "about 5", "#DIV/0!", "5m", "▲5", "--5", "0x10", "1_000"])
def test_what_is_not_a_number_is_a_fault_and_never_a_value(cell):
    parsed = numbers("1", cell)
    assert list(parsed.faults) == [1]
    assert parsed.values.isna().tolist() == [False, True]


@pytest.mark.parametrize("cell", ["", "-", "N/A", "N/A(IFRS)", "완전잠식", "."])
def test_missing_is_not_zero(cell):
    parsed = numbers(cell)
    assert parsed.values.isna().all() and not parsed.faults


def test_a_bare_number_among_percentages_is_a_fault():
    assert list(numbers("5%", "5", "0").faults) == [1]


@given(AMOUNTS, st.sampled_from([".,", ",.", ", ", ".'"]), st.sampled_from(["-{}", "({})", "△{}", "{}-"]))
def test_any_way_of_writing_an_amount_gives_it_back(amount, marks, negative):
    digits = f"{abs(amount):,}".translate(str.maketrans(".,", marks))
    cell = negative.format(digits) if amount < 0 else digits
    assert numbers(cell, mark=marks[0]).values.tolist() == [float(amount)]


@given(st.decimals(-(10**9), 10**9, places=3), st.sampled_from([1000, 10**6, 10**8]))
def test_a_unit_moves_the_decimal_point_exactly(amount, unit):
    assert numbers(str(amount), unit=unit).values.tolist() == [float(amount * Decimal(unit))]


@given(
    st.dates(date(1970, 1, 1), date(2060, 1, 1)),
    st.sampled_from(
        "%Y-%m-%d|%Y/%m/%d|%Y%m%d|%Y. %m. %d.|%Y년 %m월 %d일|%d-%b-%y|%B %d, %Y|%d %b %Y|%d.%m.%Y|"  # noqa: SIM905
        "%Y-%m-%dT23:59:59+09:00|%Y-%m-%d 00:00:00.000".split("|")
    ),
)
def test_any_way_of_writing_a_day_gives_it_back(day, form):
    assert parse_dates(text(day.strftime(form)), "dmy").values.tolist() == [pd.Timestamp(day)]


@pytest.mark.parametrize(
    ("cell", "first", "last"),
    [
        ("2024-02", "2024-02-01", "2024-02-29"),
        ("2023Q2", "2023-04-01", "2023-06-30"),
        ("Dec-15", "2015-12-01", "2015-12-31"),
        ("45291", "2023-12-31", "2023-12-31"),
    ],
)
def test_periods_and_spreadsheet_days(cell, first, last):
    assert parse_dates(text(cell), None).values[0] == pd.Timestamp(last)
    assert parse_dates(text(cell), None, period_start=True).values[0] == pd.Timestamp(first)


@pytest.mark.parametrize("cell", ["2023-02-30", "2023-13-01", "soon", "0"])
def test_what_is_not_a_date(cell):
    assert list(parse_dates(text(cell), None).faults) == [0]


def test_years():
    cells = text("2020", "FY2020", "FY20", "2020.0", "2,020", "2020년", "2020/12", "2021-01-02")
    assert parse_years(cells, None, fiscal=True).values.tolist() == [2020] * 8
    assert list(parse_years(text("2011/12", "2012/13"), None).faults) == [0, 1]


def test_flags():
    parsed = parse_flags(text("1", "Y", "true", "부도", "0.0", "No.", "", "2"))
    assert parsed.values.tolist() == [True] * 4 + [False] * 2 + [pd.NA] * 2
    assert list(parsed.faults) == [7]
    assert parse_flags(text("x", ""), yes=["x"], no=[""]).values.tolist() == [True, False]


def test_ids_stay_text():
    parsed = parse_ids(text("007", "NA", "5930.0", "0068Y0", "1.23E+11"), width=None, vendor=False)
    assert parsed.values[:4].tolist() == ["007", "NA", "5930", "0068Y0"]
    assert list(parsed.faults) == [4]


def test_labels_take_their_commonest_spelling():
    labels = pd.Series(["Steel", "STEEL", "Steel", "Ｓｔｅｅｌ.", "C1.1", "C11", None], dtype="str")
    assert one_spelling(labels).dropna().tolist() == ["Steel"] * 4 + ["C1.1", "C11"]


@given(st.text("=+-@'a1", min_size=2, max_size=6))
def test_text_that_was_guarded_for_a_spreadsheet_comes_back(name):
    assert parse_text(text(guard(name))).values.tolist() == [name]
