"""market, systemic, vulnerability"""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_as_of, add_command, add_out, columns, write_out

if TYPE_CHECKING:
    from pdgate.flows.risk.publishing import RiskResult
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    for name, handler, summary in (
        ("market", _market, "distance to default and implied PD from share prices"),
        ("systemic", _systemic, "tail risk of each firm, and the linkage between firms"),
        ("vulnerability", _vulnerability, "weak firms by year and industry, and the vulnerability index"),
    ):
        parser = add_command(commands, name, handler, summary)
        add_as_of(parser)
        add_out(parser)
        if handler is not _vulnerability:
            parser.add_argument(
                "--retrospective",
                action="store_true",
                help="use hindsight: debt interpolated between balance sheets, later data for earlier days",
            )
        if handler is _market:
            parser.add_argument(
                "--events",
                type=Path,
                metavar="FILE",
                help="also test whether the distance warned of these events, such as downgrades: "
                "columns firm_id and event_date",
            )


def _market(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    events = arguments.events and str(arguments.events.absolute())
    result = _run(workspace, arguments, retrospective=arguments.retrospective, events=events)
    return findings_outcome(result, arguments, "lowest", {"firm_id": "", "dd": ".2f", "implied_pd": ".2g"})


def _systemic(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    result = _run(workspace, arguments, retrospective=arguments.retrospective)
    formats = {"firm_id": "", "dli": ".2e", "return_period": ",.2f", "tail_index": ".2f"}
    return findings_outcome(result, arguments, "highest", formats)


def _vulnerability(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    counts = dict.fromkeys(["firms", "marginal", "chronic", "at_risk"], ",")
    formats = {"fiscal_year": "", **counts, "index": "+.2f", "default_rate": ".2%"}
    return findings_outcome(_run(workspace, arguments), arguments, "years", formats)


def _run(workspace: Workspace, arguments: argparse.Namespace, **parameters: object) -> RiskResult:
    from pdgate.infra.servers.prefect_server import prefect_api

    module = f"pdgate.flows.{arguments.command}"
    with prefect_api(workspace, preload=module):
        flow = getattr(import_module(module), f"{arguments.command}_flow")
        result: RiskResult = flow(str(workspace.home), arguments.as_of, **parameters)
    return result


def findings_outcome(
    result: RiskResult, arguments: argparse.Namespace, shown: str, formats: Mapping[str, str]
) -> Outcome:
    """Write `--out`, and show the findings' table `shown` in those of its columns that have a value."""
    rows = result.findings[shown]
    filled = {name: spec for name, spec in formats.items() if any(row[name] is not None for row in rows)}
    cells = (
        [None if row[name] is None else format(row[name], spec) for name, spec in filled.items()]
        for row in rows
    )
    lines = [f"{result.outcome}.", "", columns(list(filled), cells), "", f"Report: {result.report}"]
    if arguments.out:
        write_out(result.table, arguments.out)
        lines.append(f"Wrote {len(result.table):,} rows to {arguments.out}")
    files = {
        "report": str(result.report),
        "out": arguments.out and str(arguments.out),
        "rows": len(result.table),
    }
    return Outcome("\n".join(lines), {**result.findings, **files, "mlflow_run": result.run_id})
