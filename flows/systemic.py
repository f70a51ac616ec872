"""Tail risk of each firm, and the linkage between firms."""

import logging
from datetime import date

import pandas as pd

from pdgate.flows.risk.publishing import RiskResult, publish
from pdgate.flows.risk.reading import read_warehouse, require_market_inputs
from pdgate.flows.steps import pdgate_flow, step
from pdgate.infra.registry.access.tracking import tracked_run
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.workspace import Workspace
from pdgate.models.systemic.measures import SystemicRisk, measure_systemic_risk
from pdgate.models.systemic.report.document import systemic_document

log = logging.getLogger(__name__)


@pdgate_flow("systemic")
def systemic_flow(home: str, as_of: date | None = None, retrospective: bool = False) -> RiskResult:
    workspace = Workspace.open(home)
    settings = workspace.settings
    with tracked_run(workspace, "systemic") as run:
        inputs = read_warehouse(workspace, as_of)
        used = settings.model_dump(include={"market", "systemic"})
        run.log(params={"as_of": inputs.as_of, "retrospective": retrospective, **used})
        risk = fit_tails(workspace, inputs, retrospective)
        tables = {"matrix": risk.matrix_rows(), "firms_by_month": risk.firms, "pairs_by_month": risk.pairs}
        return publish(workspace, run, "systemic", systemic_document(risk, settings.systemic), tables)


@step
def fit_tails(workspace: Workspace, inputs: TableInputs, retrospective: bool) -> SystemicRisk:
    """Measure on the as-of date or, where prices end well before it, on their last day."""
    known, settings = require_market_inputs(workspace, inputs), workspace.settings
    day, last_price = pd.Timestamp(inputs.as_of), known.prices["date"].max()
    if (day - last_price).days > settings.market.max_price_age_days:
        log.info("Prices end on %s, so risk is measured on that day", last_price.date())
        day = last_price
    log.info("Fitting tails at each month end to %s", day.date())
    return measure_systemic_risk(known, day, settings.market, settings.systemic, retrospective=retrospective)
