"""Trying pdgate with no data of one's own."""

from __future__ import annotations

import argparse
import logging
import shlex
import sys
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command
from pdgate.core.errors import InputError

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace

_WIDTH = 100


def register(commands: Commands) -> None:
    demo = add_command(commands, "demo", _demo, "tell a model's life on a simulated population")
    demo.set_defaults(default_home="pdgate-demo")
    simulate = add_command(commands, "simulate", _simulate, "write simulated input files of every kind")
    simulate.add_argument("--out", type=Path, metavar="DIR", required=True, help="a folder for the CSV files")
    simulate.add_argument("--firms", type=int, default=2000, metavar="N", help="filings a year (2000)")
    simulate.add_argument("--seed", type=int, default=0, metavar="N", help="the seed of the random draws (0)")


def _demo(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.servers.prefect_server import prefect_api

    workspace = _unused(workspace)
    stream = sys.stderr if arguments.json else sys.stdout

    def say(text: str) -> None:
        for line in text.split("\n"):
            print(textwrap.fill(line, _WIDTH, subsequent_indent="     "), file=stream, flush=True)

    with prefect_api(workspace, preload="pdgate.flows.demo"):
        from pdgate.flows.demo import run_demo

        for handler in logging.getLogger("pdgate").handlers:
            if type(handler) is logging.StreamHandler:
                handler.setLevel(logging.ERROR)  # the story is the progress, and the reports keep warnings
        result = run_demo(workspace, say)
    command = _command()
    text = f"""
All of this data is simulated. The report of the version that waits is
  {result.report}
To load your own data, follow docs/tutorial.md. To review this workspace in a browser, run
  {command} console --home {shlex.quote(str(workspace.home))}"""
    return Outcome(text, {**asdict(result), "home": str(workspace.home)})


def _unused(workspace: Workspace) -> Workspace:
    """Simulated firms must not join other data or reach a team's servers, so a used one gets a subfolder."""
    from pdgate.infra.settings.load import starter_settings
    from pdgate.infra.workspace import Workspace, new_dated_folder
    from pdgate.validation.policy import load_policy, starter_policy

    as_new = (
        workspace.settings == starter_settings() and load_policy(workspace.policy_file) == starter_policy()
    )
    if as_new and not workspace.warehouse_file.exists():
        return workspace
    return Workspace.open(new_dated_folder(workspace.home, "demo"))


def _command() -> str:
    """How to call pdgate again, from a virtual environment that may not be active."""
    import shutil

    called = Path(sys.argv[0])
    return shlex.quote(str(called)) if called.name == "pdgate" and not shutil.which("pdgate") else "pdgate"


def _simulate(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    import pandas as pd

    from pdgate.core.spreadsheet import write_csv
    from pdgate.models.simulation.markets import simulate_markets
    from pdgate.models.simulation.population import simulate

    if arguments.seed < 0:
        raise InputError("--seed must be 0 or more.")
    population = simulate(firms=arguments.firms, seed=arguments.seed, nonlinearity=1.0)
    markets = simulate_markets(population, seed=arguments.seed)
    kinds = {
        "filings": population.filings,
        "defaults": population.defaults,
        "macro": pd.concat([population.macro, markets.risk_free]),
        "prices": markets.prices,
        "balances": markets.balances,
        "truth": population.truth[["firm_id", "fiscal_year", "pd", "default"]].rename(
            columns={"fiscal_year": "year"}
        ),
    }
    paths = {kind: arguments.out / f"simulated-{kind}.csv" for kind in kinds if kind != "truth"}
    paths["truth"] = arguments.out / "truth" / "simulated-true-pds.csv"
    for kind, rows in kinds.items():
        write_csv(rows, paths[kind])
    lines = [f"{path}: {len(kinds[kind]):,} simulated rows" for kind, path in paths.items()]
    return Outcome("\n".join(lines), {"files": {kind: str(path) for kind, path in paths.items()}})
