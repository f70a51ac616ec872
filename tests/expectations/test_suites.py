import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import KINDS
from pdgate.expectations.options import CheckOptions
from pdgate.expectations.rows import batch_rules
from pdgate.expectations.rule import Unique
from pdgate.expectations.suite import run_suite
from pdgate.infra.warehouse.records import typed

TODAY = date(2024, 6, 30)
SOUND = {"total_assets": 100, "total_liabilities": 60, "equity": 40, "revenue": 80}


def frame(kind, rows):
    rows = pd.read_csv(io.StringIO(rows)) if isinstance(rows, str) else pd.DataFrame(rows)
    return typed(rows, KINDS[kind])[list(rows.columns)]


def rules_of(kind, rows, history=None, **options):
    stored = None if history is None else frame(kind, history)
    return batch_rules(Batch(kind, "test", frame(kind, rows)), CheckOptions(**options), stored, TODAY)


def findings(*arguments, **options):
    """Row, severity and reason of each breach."""
    rules = rules_of(*arguments, **options)
    return [(row, rule.severity, reason) for rule in rules for row, reason in rule.reasons().items()]


def filing(**changes):
    return {"firm_id": "A", "fiscal_year": 2020, **SOUND, **changes}


def years(*scales, start=2015):
    return [
        filing(fiscal_year=year, **{item: value * scale for item, value in SOUND.items()})
        for year, scale in enumerate(scales, start)
    ]


def test_distress_is_not_dirt():
    rows = [
        filing(fiscal_year=2019),
        filing(total_assets=0.1, total_liabilities=70, equity=-69.9, revenue=0, net_income=-500, ebitda=-9),
        filing(
            firm_id="B", retained_earnings=-1e12, gross_profit=-5, operating_cash_flow=-5, interest_paid=-1
        ),
        {"firm_id": "C", "fiscal_year": 2020},
    ]
    assert findings("filings", rows) == []


DIRT = {
    "firm_id is empty": {"firm_id": None},
    "fiscal_year is 2202": {"fiscal_year": 2202},
    "total_assets is 0": {"total_assets": 0},
    "revenue is -5": {"revenue": -5},
    "net_income is inf": {"net_income": np.inf},
    "interest_expense = -1 under [units]": {"interest_expense": -2},
    "does not balance": {"equity": 30},
    "cash is 1.20 times total_assets": {"cash": 120},
    "filed_on is 2024-07-02": {"filed_on": "2024-07-02"},
    "filed_on is before the end": {"period_end": "2020-12-31", "filed_on": "2020-12-30"},
    "period_end is +2 years": {"period_end": "2022-12-31"},
    "basis is 'group'": {"basis": "group"},
}


@pytest.mark.parametrize("reason", DIRT)
def test_dirt_is_quarantined_with_its_one_reason(reason):
    ((row, severity, told),) = findings("filings", [filing(firm_id="Z"), filing(**DIRT[reason])])
    assert (row, severity) == (1, "quarantine") and reason in told


def test_great_expectations_counts_the_rows_that_are_set_aside():
    rows = [filing(**{"firm_id": f"F{n}", **dirt}) for n, dirt in enumerate(DIRT.values())]
    rules = rules_of(
        "filings", [*rows, filing(), filing(revenue=1), filing(firm_id="Z", filed_on="2024-07-01")]
    )
    run = run_suite("filings", rules)
    assert run.results["unexpected"].tolist() == [rule.broken().sum() for rule in rules]
    assert run.validation.statistics["unsuccessful_expectations"] == len(DIRT) + 1


def test_text_cannot_reach_great_expectations():
    with pytest.raises(TypeError, match="numbers or flags"):
        Unique("name", pd.Series(["<b>"]), "Names differ", "repeats")


def test_rows_with_one_key_may_differ_only_as_dated_versions_or_by_basis():
    assert [row for row, _, _ in findings("filings", [filing(), filing(revenue=1)])] == [0, 1]
    assert (
        findings("filings", [filing(filed_on="2021-03-01"), filing(filed_on="2021-09-01", revenue=1)]) == []
    )
    assert findings("filings", [filing(basis="separate"), filing(basis="consolidated", revenue=1)]) == []


@given(st.integers(0, 5), st.sampled_from([1e-6, 1e-3, 1e3, 1e6]), st.permutations(range(6)))
def test_the_one_year_in_another_unit_is_found_in_any_order(odd, unit, order):
    rows = years(*(unit if year == odd else 1 + year / 10 for year in range(6)))
    ((row, _, reason),) = findings("filings", [rows[year] for year in order])
    assert order[row] == odd and "another unit" in reason


def test_unit_jumps_against_stored_history():
    later = years(1000, 1000, 1000, start=2016)
    assert [found[:2] for found in findings("filings", later, years(1))] == [
        (n, "quarantine") for n in range(3)
    ]
    assert {found[1] for found in findings("filings", later, years(1), unit_jumps="warn")} == {"warn"}


def merged(year, scale=1):
    amounts = {"total_assets": 41_000, "total_liabilities": 21_000, "equity": 20_000, "revenue": 150_000}
    return filing(fiscal_year=year, **{item: value * scale for item, value in amounts.items()})


@pytest.mark.parametrize(
    ("later", "found"),
    [
        ([merged(2017), merged(2018, 1.1), merged(2019, 1.2)], [(2, "warn")]),
        ([merged(2017)], [(2, "quarantine")]),
        ([merged(2021), merged(2022)], [(2, "quarantine"), (3, "quarantine")]),
        ([merged(2017), merged(2018), *years(1, start=2019)], [(2, "quarantine"), (3, "quarantine")]),
        ([merged(2017), merged(2018), merged(2019, 1000)], [(2, "warn"), (4, "quarantine")]),
        (years(1100, 1200, start=2017), [(2, "quarantine"), (3, "quarantine")]),
    ],
)
def test_a_jump_is_real_if_it_lasts_and_is_no_power_of_ten(later, found):
    assert [one[:2] for one in findings("filings", years(1, 1) + later)] == found


def test_a_change_of_currency_is_a_warning_and_no_unit_jump():
    rows = [{**row, "currency": code} for row, code in zip(years(1, 1300), ["USD", "KRW"], strict=True)]
    assert {found[1:] for found in findings("filings", rows)} == {
        ("warn", "the firm reports in 2 currencies; no ratio will span two of them")
    }


def test_a_flag_that_repeats_by_habit_refuses_and_a_second_default_warns():
    twice = [filing(fiscal_year=year, default=True) for year in (2012, 2020)]
    _, severity, reason = findings("filings", twice)[0]
    assert severity == "refuse" and 'marks = "every_row"' in reason
    assert findings("filings", twice[1:], twice[:1])[0][1] == "refuse"
    once = [filing(firm_id=f"F{n}", default=True) for n in range(9)]
    assert [found[:2] for found in findings("filings", twice + once)] == [(0, "warn"), (1, "warn")]


PRICES = "firm_id,date,market_cap\nA,2020-01-02,10\n"
BALANCES = "firm_id,period_end,total_liabilities,current_liabilities\nA,2020-03-31,10,5\n"
QUARTERS = "A,2020-06-30,10,5\nA,2020-09-30,10,5\n"


@pytest.mark.parametrize(
    ("kind", "text", "severity", "reason"),
    [
        ("defaults", "firm_id,default_date\nA,2030-01-01", "quarantine", "in the future"),
        ("defaults", "firm_id,default_date,reported_on\nA,2020-02-01,2020-01-01", "warn", "before"),
        ("macro", "series,date,value\ncpi,2020-01-01,-0.3", "quarantine", "price level"),
        ("macro", "series,date,value\nrisk_free,2020-01-01,3.5", "warn", "looks like percent"),
        ("prices", PRICES + "A,2020-01-03,-1", "quarantine", "negative"),
        ("prices", PRICES + "A,2020-01-03,10000", "quarantine", "another unit"),
        ("prices", PRICES + "A,2020-01-03,0", "warn", "delisting"),
        ("prices", PRICES + "A,2020-01-17,11", "warn", "gap of 15 days"),
        ("prices", PRICES + "".join(f"A,2020-01-{day:02},10\n" for day in range(3, 14)), "warn", "stale"),
        ("balances", BALANCES + "A,2020-06-30,10,12", "quarantine", "of which it is a part"),
        ("balances", BALANCES + "A,2020-06-30,0,0", "warn", "is zero"),
        ("balances", BALANCES + QUARTERS + "A,2021-03-31,10,5", "warn", "gap 2.0 times"),
    ],
)
def test_the_last_row_of_the_other_kinds(kind, text, severity, reason):
    (found,) = findings(kind, text)
    assert found[:2] == (len(text.splitlines()) - 2, severity) and reason in found[2]


def test_prices_that_share_a_day_and_prices_after_a_stored_gap():
    assert [found[:2] for found in findings("prices", PRICES + "A,2020-01-02,11")] == [
        (0, "quarantine"),
        (1, "quarantine"),
    ]
    assert "gap of 31 days" in findings("prices", PRICES.replace("01-02", "02-02"), PRICES)[0][2]
