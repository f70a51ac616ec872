"""How accounts become line items."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.core.errors import InputError
from pdgate.infra.sources.accounts.matching import Line, find_values, item_columns
from pdgate.infra.sources.accounts.rules import load_account_map
from pdgate.infra.sources.opendart.lines import parse_amount, statement_lines
from pdgate.infra.sources.opendart.sections import Printed
from tests.infra.sources.steps import save

KOREAN, AMERICAN = (load_account_map(source, (), Path()) for source in ("opendart", "sec"))
INCOME = [
    Printed("ifrs-full_GrossProfit", "Ⅰ. 영업수익 (주25,26)", 100),
    Printed("", "영업손실", 7),
    Printed("", "법인세비용", 2),
    Printed("ifrs-full_FinanceCosts", "금융비용", 40),
    Printed("ifrs_ProfitLoss", "연 결 당 기 순 이 익", -3),
]


def amounts(statement, rows, accounts=KOREAN):
    return {
        item: value.amount for item, value in find_values(statement_lines(statement, rows), accounts).items()
    }


@given(st.permutations(INCOME))
def test_whole_names_beat_ids_and_signs_beat_labels_in_any_order(rows):
    assert amounts("income", rows) == {"revenue": 100, "operating_income": 7, "net_income": -3}


@given(st.integers(-(2**53), 2**53))
def test_amounts_are_read_with_or_without_commas(number):
    assert parse_amount(f"{number:,}") == parse_amount(str(number)) == number


def test_debt_of_one_name_is_placed_by_the_heading_that_it_adds_up_to():
    names = [
        ("유동부채", 30),
        ("매입채무", 20),
        ("차입금", 10),
        ("비유동부채", 50),
        ("차입금", 35),
        ("사채", 15),
    ]
    found = amounts("balance", [Printed("", name, amount) for name, amount in names])
    assert (found["short_term_debt"], found["long_term_debt"]) == (10, 50)


def test_a_total_and_its_parts_count_once():
    rows = [Printed("", "장기차입금및사채", 50), Printed("", "   장기차입금", 35), Printed("", "   사채", 15)]
    assert amounts("balance", rows) == {"long_term_debt": 50}
    assert amounts("balance", [row._replace(name=row.name.strip()) for row in rows]) == {"long_term_debt": 50}


def test_a_fallback_is_declared_and_missing_is_not_zero():
    lines = statement_lines("cash_flow", [Printed("", "이자의 지급", -9)])
    row = item_columns(find_values(lines, KOREAN), KOREAN, ("balance", "income", "cash_flow"), {})
    assert (row["interest_paid"], row["interest_expense"], row["long_term_debt"]) == (9, None, None)
    assert "fallback: interest_paid" in json.loads(row["provenance"])["interest_expense"]


def test_missing_liabilities_follow_from_equity_with_minorities():
    tags = {
        "LiabilitiesAndStockholdersEquity": 100,
        "StockholdersEquity": 30,
        "MinorityInterest": 5,
        "TemporaryEquityCarryingAmountAttributableToParent": 4,
    }
    values = find_values([Line(None, tag, "", amount) for tag, amount in tags.items()], AMERICAN)
    assert (values["equity"].amount, values["total_liabilities"].amount) == (35, 61)
    assert values["total_liabilities"].origin.endswith("- temporary_equity (fallback: no total is reported)")


@pytest.mark.parametrize(
    ("tags", "item", "expected"),
    [
        ({"DepreciationAndAmortization": -7}, "depreciation", 7),
        (
            {"Borrowings": 100, "LongtermBorrowings": 99, "CurrentPortionOfLongtermBorrowings": 10},
            "long_term_debt",
            90,
        ),
        ({"LongTermDebt": 5, "LongTermDebtCurrent": 9}, "long_term_debt", None),
    ],
)
def test_misused_tags_give_no_negative_or_doubled_amount(tags, item, expected):
    values = find_values([Line(None, tag, "", amount) for tag, amount in tags.items()], AMERICAN)
    assert (values[item].amount if item in values else None) == expected


def test_a_users_rule_comes_first_unless_it_is_a_fallback(tmp_path):
    rules = """version = 1
        source = "opendart"
        rules = [
            { item = "revenue", names = ["공사수익"] },
            { item = "interest_expense", ids = ["ifrs-full_FinanceCosts"], fallback = "finance costs" },
        ]"""
    save(tmp_path / "own.toml", rules.encode("utf-16"))
    accounts = load_account_map("opendart", ["own.toml"], tmp_path)
    found = amounts("income", [*INCOME, Printed("", "공사수익", 90)], accounts)
    assert (found["revenue"], found["interest_expense"]) == (90, 40)
    assert amounts("income", [*INCOME, Printed("", "이자비용", 4)], accounts)["interest_expense"] == 4
    assert load_account_map("sec", ["own.toml"], tmp_path).rules == AMERICAN.rules


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2", "Upgrade pdgate"),
        ("version = ", "TOML"),
        ('version = 1\nsource = "sec"\nrules = [{ item = "sales", ids = ["A"] }]', "rule for 'sales'"),
        (
            'version = 1\nsource = "sec"\nrules = [{ item = "cash" }]',
            "rules 1.*either ids and names, or a formula",
        ),
        ('version = 1\nsource = "sec"\nitems.sales.statement = "income"', "declares 'sales'"),
    ],
)
def test_a_mistake_in_a_map_is_named(tmp_path, text, cause):
    save(tmp_path / "own.toml", text)
    with pytest.raises(InputError, match=f"own.toml.*{cause}"):
        load_account_map("sec", ["own.toml"], tmp_path)
