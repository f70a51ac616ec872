"""The shared files that the services' readers once got wrong. Amounts are in millions."""

import pytest

from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from tests.infra.sources.steps import ingest, preview

CASES = [
    ("dart-debt-names_OFS.json", 2022, {"short_term_debt": 8500, "long_term_debt": 12_000}, ""),
    ("dart-bulk-debt-names.txt", 2022, {"short_term_debt": 6400, "long_term_debt": 3000}, ""),
    ("dart-unsigned-loss_OFS.json", 2022, {"operating_income": -1200, "pretax_income": -1500}, ""),
    ("dart-unsigned-loss_OFS.json", 2022, {"gross_profit": 3000, "net_income": -1500}, ""),
    ("dart-split-profit_CFS.json", 2022, {"net_income": 5050}, ""),
    ("dart-line-suffixes_OFS.json", 2022, {"revenue": 33_000, "operating_cash_flow": 2450}, ""),
    ("dart-rows_OFS.csv", 2022, {"total_assets": 36_000, "revenue": 41_000, "net_income": 2100}, ""),
    ("sec-revenue-part.json", 2022, {"revenue": 2050}, ""),
    ("sec-lender-revenue.json", 2022, {"revenue": 730}, ""),
    ("sec-credit-lines.json", 2022, {"short_term_debt": 45, "long_term_debt": 310, "equity": 350}, ""),
    ("sec-transition.json", 2020, {"total_assets": 500, "revenue": 420}, "to 2020-12-31"),
    ("sec-fresh-start.json", 2020, {"total_assets": 820, "revenue": 540}, "for 2020"),
]


@pytest.fixture(scope="module")
def stored(shared, tmp_path_factory):
    workspace = Workspace.open(tmp_path_factory.mktemp("cases"))
    ingest(workspace, *(shared / "cases" / name for name, *_ in CASES))
    return Warehouse(workspace).read("filings").set_index(["firm_id", "fiscal_year"])


@pytest.mark.parametrize(("name", "year", "amounts", "note"), CASES)
def test_the_right_values_reach_the_warehouse(shared, stored, name, year, amounts, note):
    filings, notes = preview(shared / "cases" / name)
    filing = stored.loc[filings[0]["firm_id"], year]
    assert {item: filing[item] / 1e6 for item in amounts} == amounts
    assert filing["basis"] == ("separate" if "OFS" in name or "bulk" in name else "consolidated")
    assert note in notes
    assert "understated" not in notes
