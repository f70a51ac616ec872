"""PDs and losses under scenarios."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_out
from pdgate.commands.capital import add_portfolio
from pdgate.commands.risk import findings_outcome

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace

_SHOWN = {
    "scenario": "",
    "year": "",
    "baseline_default_rate": ".2%",
    "default_rate": ".2%",
    "expected_defaults": ",.1f",
    "expected_loss": ",.2f",
    "rwa": ",.2f",
    "downgraded": ",",
}


def register(commands: Commands) -> None:
    stress = add_command(commands, "stress", _stress, "write PDs, losses and risk weights under scenarios")
    stress.add_argument(
        "--scenario",
        action="append",
        required=True,
        metavar="F",
        help="a TOML file of scenarios, or an example: recession, squeeze; may be repeated",
    )
    add_portfolio(stress)
    add_out(stress)


def _stress(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.servers.prefect_server import prefect_api
    from pdgate.models.stress.scenario import load_scenarios

    load_scenarios(arguments.scenario)  # a faulty file is told at once, before any server starts
    with prefect_api(workspace, preload="pdgate.flows.stress"):
        from pdgate.flows.stress import stress_flow

        chosen = ("as_of", "version", "file", "mapping", "exposures", "rules")
        result = stress_flow(
            str(workspace.home), arguments.scenario, **{name: getattr(arguments, name) for name in chosen}
        )
    return findings_outcome(result, arguments, "years", _SHOWN)
