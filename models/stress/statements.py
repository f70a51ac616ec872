"""Shocks to line items, carried through the income statement, the cash flow and the balance sheet."""

from collections.abc import Mapping

import pandas as pd

# Costs that move with revenue, as a share of it, for a firm that reports no gross profit.
USUAL_VARIABLE_COSTS = 0.7


def shock_statements(
    filings: pd.DataFrame, shocks: Mapping[str, float], variable_cost_share: float | None = None
) -> pd.DataFrame:
    """The filings as they would have been. What balanced still balances, and a missing line stays missing.

    Lost profit brings no tax relief and no cut in dividends. It is paid from cash, then by borrowing.
    """

    def change(line: str, amount: pd.Series | None = None) -> pd.Series:
        return (filings[line] if amount is None else amount).abs().fillna(0) * shocks.get(line, 0.0)

    revenue, stock, receivables = change("revenue"), change("inventories"), change("receivables")
    interest = change("interest_expense", filings["interest_expense"].fillna(filings["interest_paid"]))
    contribution = revenue * _contribution_margin(filings, variable_cost_share)
    trading = contribution + change("operating_income")
    # Inventories and receivables are written down: a loss that costs no cash.
    operating = trading + stock + receivables
    profit, cash_flow = operating - interest, trading - interest
    cash = cash_flow.clip(lower=-_cash_at_hand(filings))
    borrowed, assets = cash - cash_flow, cash + stock + receivables
    changes = {
        "revenue": revenue,
        "gross_profit": contribution + stock,
        "inventories": stock,
        "receivables": receivables,
        "interest_expense": filings["interest_expense"] * shocks.get("interest_expense", 0.0),
        "interest_paid": filings["interest_paid"] * shocks.get("interest_expense", 0.0),
        "market_cap": change("market_cap"),
        "operating_cash_flow": cash_flow,
        "cash": cash,
        **dict.fromkeys(["operating_income", "ebitda"], operating),
        **dict.fromkeys(["pretax_income", "net_income", "retained_earnings", "equity"], profit),
        **dict.fromkeys(["current_assets", "total_assets"], assets),
        **dict.fromkeys(["short_term_debt", "current_liabilities", "total_liabilities"], borrowed),
    }
    return filings.assign(**{line: filings[line] + amount for line, amount in changes.items()})


def lacking(filings: pd.DataFrame, line: str) -> int:
    """How many firms a shock to this line cannot reach."""
    lines = ["interest_expense", "interest_paid"] if line == "interest_expense" else [line]
    return int(filings[lines].isna().all(axis="columns").sum())


def _contribution_margin(filings: pd.DataFrame, variable_cost_share: float | None) -> pd.Series | float:
    if variable_cost_share is not None:
        return 1 - variable_cost_share
    margin = filings["gross_profit"] / filings["revenue"].where(filings["revenue"] > 0)
    # A firm that sells at a loss is not made sounder by losing its customers.
    return margin.clip(0, 1).fillna(1 - USUAL_VARIABLE_COSTS)


def _cash_at_hand(filings: pd.DataFrame) -> pd.Series:
    liquid = filings["current_assets"] - filings["inventories"] - filings["receivables"]
    return filings["cash"].fillna(liquid).fillna(0).clip(lower=0)
