"""The portfolio's PDs, losses and risk-weighted assets under scenarios."""

import logging
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.flows.risk.publishing import RiskResult, publish
from pdgate.flows.steps import pdgate_flow, step
from pdgate.flows.stressing.portfolio import Portfolio
from pdgate.infra.policy_file import policy_of
from pdgate.infra.registry.access.tracking import tracked_run
from pdgate.infra.registry.scoring import model_and_health
from pdgate.infra.scoring.portfolio import book_of_filings, capital_options, unrated_note
from pdgate.infra.scoring.scores import PROBLEM, file_rows, warehouse_rows
from pdgate.infra.workspace import Workspace
from pdgate.models.capital import in_force
from pdgate.models.options import CapitalOptions
from pdgate.models.stress.projection import MEASURES, Projection, project
from pdgate.models.stress.report import stress_document
from pdgate.models.stress.scenario import Scenario, load_scenarios
from pdgate.reporting.blocks import Document

log = logging.getLogger(__name__)


@pdgate_flow("stress")
def stress_flow(
    home: str,
    scenarios: list[str],
    as_of: date | None = None,
    version: int | None = None,
    file: Path | None = None,
    mapping: str | None = None,
    exposures: Path | None = None,
    rules: str | None = None,
) -> RiskResult:
    """`scenarios` are files, or the names of examples."""
    workspace = Workspace.open(home)
    chosen, options = load_scenarios(scenarios), in_force(capital_options(workspace, rules))
    with tracked_run(workspace, "stress") as run:
        portfolio = read_portfolio(workspace, as_of, version, file, mapping, exposures)
        run.log(
            params={
                "as_of": as_of or date.today(),
                "model_version": portfolio.version,
                "scenarios": ", ".join(scenario.name for scenario in chosen),
                "capital": options.model_dump(mode="json"),
            }
        )
        projections = [apply_scenario(portfolio, scenario, options) for scenario in chosen]
        tables = {
            name: pd.concat([getattr(projection, name) for projection in projections], ignore_index=True)
            for name in ("firms", "years", "industries", "migration")
        }
        run.log(
            metrics={
                f"{year['scenario']}.year_{year['year']}.{name}": year[name]
                for year in tables["years"].to_dict("records")
                for name in MEASURES
            }
        )
        return publish(workspace, run, "stress", _document(portfolio, projections, options), tables)


@step
def read_portfolio(
    workspace: Workspace,
    as_of: date | None,
    version: int | None,
    file: Path | None,
    mapping: str | None,
    exposures: Path | None,
) -> Portfolio:
    version, stored, _ = model_and_health(workspace, version)
    if file:
        rows = file_rows(workspace, stored, file, mapping=mapping, as_of=as_of)
    else:
        rows = warehouse_rows(workspace, stored, every_year=False, as_of=as_of)
    portfolio = Portfolio(
        workspace, as_of, version, stored, rows, book_of_filings(workspace, rows, exposures)
    )
    if portfolio.scores["pd"].isna().all():
        raise InputError("No firm in the portfolio has a PD. `pdgate score` says why.")
    return portfolio


@step
def apply_scenario(portfolio: Portfolio, scenario: Scenario, options: CapitalOptions) -> Projection:
    log.info("Applying the scenario %s", scenario.name)
    stressed = portfolio.under(scenario, policy_of(portfolio.workspace).asset_correlation)
    scale = portfolio.stored.model.scale_
    projection = project(portfolio.book, portfolio.labels, portfolio.baseline, stressed, scale, options)
    context = pd.concat([portfolio.scores[["model_version", PROBLEM]]] * scenario.length, ignore_index=True)
    return replace(projection, firms=projection.firms.join(context))


def _document(portfolio: Portfolio, projections: list[Projection], options: CapitalOptions) -> Document:
    stored, first = portfolio.stored, projections[0]
    today = first.firms[first.firms["year"] == 1]
    notes = [note] if (note := unrated_note(today["pd"], today["exposure"])) else []
    given = stored.later_years.last_year if stored.later_years else 1
    if max(projection.stressed.scenario.length for projection in projections) > given:
        notes.append(
            f"This version gives no PD beyond year {given}, so each firm keeps that year's PD after it."
        )
    facts = {
        "Firms": f"{first.years['firms'].iloc[0]:,}",
        "Exposure": f"{first.years['exposure'].iloc[0]:,.2f}",
        "Capital rules": {"basel2": "Basel II", "basel3": "Basel III"}[options.rules],
        "LGD, where none is given": f"{options.lgd:.0%}",
    }
    subtitle = f"Version {portfolio.version} ({stored.model.family}), as of {portfolio.as_of or date.today()}"
    document = stress_document(projections, stored.model.scale_.labels, subtitle, facts, notes)
    used = [projection.stressed.scenario.model_dump(exclude_none=True) for projection in projections]
    result = {
        "model_version": portfolio.version,
        "rules": options.rules,
        "scenarios": used,
        **document.result,
    }
    return replace(document, result=result)
