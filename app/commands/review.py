"""Looking at a model after its run: its report, its reproduction, and how it fares."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_as_of, add_command
from pdgate.core.errors import InputError, RefusedError

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    report = add_command(
        commands, "report", _report, "print the path of a run's report, after checking its hash"
    )
    report.add_argument(
        "version", nargs="?", type=int, metavar="N", help="a version; the last retrain if left out"
    )
    report.add_argument("--open", action="store_true", help="also open it in the browser")
    monitor = add_command(
        commands, "monitor", _monitor, "test the champion and the issued ratings on what came after"
    )
    add_as_of(monitor)
    reproduce = add_command(
        commands, "reproduce", _reproduce, "refit a version from its snapshot and compare PDs"
    )
    reproduce.add_argument("version", type=int, metavar="N", help="the version")


def _report(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    import webbrowser

    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.reports import verified_page

    with open_registry(workspace) as registry:
        state = registry.state
    run = state.last_retrain if arguments.version is None else state.runs.get(arguments.version)
    if run is None:
        which = "No retrain is" if arguments.version is None else f"Version {arguments.version} is not"
        raise InputError(f"{which} on record. `pdgate history` lists the runs.")
    page = verified_page(workspace, run.evidence["report"], run.evidence["report_sha256"])
    if arguments.open:
        webbrowser.open(page.as_uri())
    return Outcome(str(page), {"report": str(page), "index": str(workspace.reports / "index.html")})


def _monitor(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.servers.prefect_server import prefect_api

    with prefect_api(workspace, preload="pdgate.flows.monitor"):
        from pdgate.flows.monitor import monitor_flow

        result = monitor_flow(str(workspace.home), arguments.as_of)
    verdict = "BREACH" if result.breach else "no breach"
    text = f"Version {result.version}: {verdict}. {result.summary}\nReport: {result.report}"
    return Outcome(text, asdict(result), RefusedError.exit_status if result.breach else 0)


def _reproduce(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.flows.training.reproduction import reproduce

    result = reproduce(workspace, arguments.version)
    lines = [
        f"Version {result.version} ({result.family}) is {'' if result.reproduced else 'NOT '}reproduced: "
        f"over {result.rows:,} rows, the largest difference in PD is {result.largest_difference:.3g}.",
        *(
            f"{name} was {then} at the fit, and is {now} now."
            for name, (then, now) in result.changed_packages.items()
        ),
    ]
    return Outcome("\n".join(lines), asdict(result), 0 if result.reproduced else RefusedError.exit_status)
