"""Merton distances to default from share prices."""

import logging
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.flows.risk.events import read_events
from pdgate.flows.risk.publishing import RiskResult, publish
from pdgate.flows.risk.reading import firm_years, read_warehouse, require_market_inputs
from pdgate.flows.steps import pdgate_flow, step
from pdgate.infra.registry.access.tracking import tracked_run
from pdgate.infra.table.build import own_column
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.workspace import Workspace
from pdgate.models.market.distances import result_rows, value_firms
from pdgate.models.market.report.document import market_document
from pdgate.models.market.study.findings import MarketStudy, Outcomes, study_market
from pdgate.models.market.valuation import Panel, require_values

log = logging.getLogger(__name__)


@pdgate_flow("market")
def market_flow(
    home: str, as_of: date | None = None, retrospective: bool = False, events: str | None = None
) -> RiskResult:
    workspace = Workspace.open(home)
    listed = read_events(Path(events), workspace.settings.files) if events else None
    with tracked_run(workspace, "market") as run:
        inputs = read_warehouse(workspace, as_of)
        run.log(
            params={
                "as_of": inputs.as_of,
                "retrospective": retrospective,
                "market": workspace.settings.market.model_dump(),
            }
        )
        panel = solve_merton_model(workspace, inputs, retrospective)
        study = study_distances(workspace, inputs, panel, listed)
        document = market_document(study, retrospective=retrospective)
        tables = {"distances": result_rows(panel), **({} if listed is None else {"events": listed})}
        return publish(workspace, run, "market", document, tables)


@step
def solve_merton_model(workspace: Workspace, inputs: TableInputs, retrospective: bool) -> Panel:
    known = require_market_inputs(workspace, inputs)
    log.info(
        "Valuing %s prices of %s firms", f"{len(known.prices):,}", f"{known.prices['firm_id'].nunique():,}"
    )
    panel = value_firms(known, workspace.settings.market, both=True, retrospective=retrospective)
    require_values(panel)
    return panel


@step
def study_distances(
    workspace: Workspace, inputs: TableInputs, panel: Panel, events: pd.DataFrame | None
) -> MarketStudy:
    settings = workspace.settings
    priced = inputs.filings["firm_id"].isin(panel.days["firm_id"].unique())
    accounts = firm_years(workspace, replace(inputs, filings=inputs.filings[priced].reset_index(drop=True)))
    defaults = inputs.defaults[["firm_id", "default_date"]]
    if len(accounts):  # filings may carry default flags of their own
        defaults = pd.concat([defaults, accounts[["firm_id", "default_date"]].dropna()])
    outcomes = Outcomes(
        defaults,
        inputs.as_of,
        settings.data.outcomes_from or inputs.outcomes_from,
        settings.data.outcomes_until or inputs.outcomes_until,
        events,
    )
    own = [own_column(name) for name in inputs.own_variables]
    return study_market(panel, outcomes, accounts, own, settings.market)
