import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.stress.scenario import SHOCKED_LINES
from pdgate.models.stress.statements import shock_statements

FIRM = {
    "total_assets": 1000, "current_assets": 400, "cash": 50, "inventories": 150, "receivables": 200,
    "total_liabilities": 600, "current_liabilities": 300, "short_term_debt": 100, "equity": 400,
    "retained_earnings": 250, "revenue": 1200, "gross_profit": 300, "operating_income": 80, "ebitda": 120,
    "depreciation": 40, "interest_expense": 20, "pretax_income": 60, "net_income": 45,
    "operating_cash_flow": 90, "market_cap": 500,
}  # fmt: skip


def filing(**changes):
    return pd.DataFrame([FIRM | changes], dtype=float).reindex(columns=list(LINE_ITEMS))


def moved(shocks, before=None, **options):
    before = filing() if before is None else before
    change = (shock_statements(before, shocks, **options) - before).iloc[0]
    return change[change.fillna(0) != 0].to_dict()


def test_a_worked_example():
    # A fifth of the gross profit of 300, and half of the interest of 20. The cash covers 50 of the 70.
    assert moved({"revenue": -0.2, "interest_expense": 0.5}) == pytest.approx(
        {
            "revenue": -240,
            "interest_expense": 10,
            **dict.fromkeys(["gross_profit", "operating_income", "ebitda"], -60),
            **dict.fromkeys(
                ["pretax_income", "net_income", "retained_earnings", "equity", "operating_cash_flow"], -70
            ),
            **dict.fromkeys(["cash", "current_assets", "total_assets"], -50),
            **dict.fromkeys(["short_term_debt", "current_liabilities", "total_liabilities"], 20),
        }
    )


def test_a_fall_in_income_deepens_a_loss_and_lost_sales_help_no_one():
    assert moved({"operating_income": -0.5}, filing(operating_income=-80))["operating_income"] == -40
    assert moved({"revenue": -0.2}, filing(gross_profit=-10)) == {"revenue": -240}


def test_costs_follow_the_stated_share_or_else_the_usual_one():
    assert moved({"revenue": -0.1}, variable_cost_share=0.5)["net_income"] == pytest.approx(-60)
    assert moved({"revenue": -0.1}, filing(gross_profit=np.nan))["net_income"] == pytest.approx(-36)


def test_interest_paid_stands_in_whatever_its_sign():
    change = moved({"interest_expense": 0.5}, filing(interest_expense=np.nan, interest_paid=-20))
    assert (change["interest_paid"], change["net_income"]) == (-10, -10)


@given(
    st.dictionaries(st.sampled_from(SHOCKED_LINES), st.floats(-1, 5)), st.sets(st.sampled_from(LINE_ITEMS))
)
def test_the_statements_still_balance_and_gaps_stay_gaps(shocks, missing):
    after = shock_statements(filing(), shocks).iloc[0]
    assert after["total_assets"] == pytest.approx(after["total_liabilities"] + after["equity"])
    assert after["current_assets"] == pytest.approx(
        after[["cash", "inventories", "receivables"]].sum(), abs=1e-9
    )
    assert after["pretax_income"] == pytest.approx(
        after["operating_income"] - after["interest_expense"], abs=1e-9
    )
    assert after["cash"] >= 0
    gappy = filing(**dict.fromkeys(missing, np.nan))
    assert shock_statements(gappy, shocks).isna().equals(gappy.isna())
