"""The warehouse as the risk measures read it."""

from dataclasses import replace
from datetime import date

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.flows.steps import step
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import TableInputs, as_versions, read_inputs
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.market.inputs.versions import MarketInputs


@step
def read_warehouse(workspace: Workspace, as_of: date | None) -> TableInputs:
    return read_inputs(Warehouse(workspace), as_of or date.today())


def market_inputs(workspace: Workspace, inputs: TableInputs) -> MarketInputs:
    """The prices, balance sheets and rates known on the date of `inputs`."""
    gathered = MarketInputs.gather(
        inputs.prices, inputs.balances, inputs.macro, workspace.settings.market, filings=inputs.filings
    )
    return gathered.until(pd.Timestamp(inputs.as_of))


def require_market_inputs(workspace: Workspace, inputs: TableInputs) -> MarketInputs:
    known = market_inputs(workspace, inputs)
    for rows, kind, columns in (
        (known.prices, "prices", "firm_id, date and market_cap"),
        (known.balances, "balances", "firm_id, period_end and total_liabilities"),
    ):
        if rows.empty:
            raise InputError(
                f"The warehouse has no {kind} that were known on {inputs.as_of}. Load a file with {columns} "
                f"by `pdgate ingest FILE --kind {kind}`. `pdgate simulate --out DIR` writes files to try."
            )
    return known


def firm_years(workspace: Workspace, inputs: TableInputs) -> pd.DataFrame:
    """Each filing that was due by the date of `inputs`, with the corrections known then, and its outcome."""
    if inputs.filings.empty:
        return pd.DataFrame()
    recipe = workspace.settings.recipe
    recipe = recipe.model_copy(update={"data": recipe.data.model_copy(update={"sample": "all"})})
    accounts_only = replace(inputs, prices=as_versions("prices"), macro=as_versions("macro"))
    rows = build_table(accounts_only, recipe, current=True).rows
    rows = rows[rows["scoring_date"] <= pd.Timestamp(inputs.as_of)]
    return rows.assign(default=rows["default"].where(rows["excluded"] == ""))
