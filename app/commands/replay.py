"""The policy through history."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_out, columns, past_date, write_out
from pdgate.commands.retrain import add_families, require_data

if TYPE_CHECKING:
    from pdgate.flows.replay import ReplayResult
    from pdgate.infra.workspace import Workspace

_MONTHS = {"year": 12, "quarter": 3}


def register(commands: Commands) -> None:
    parser = add_command(commands, "replay", _replay, "run the policy through history, changing nothing")
    parser.add_argument(
        "--from", dest="start", type=past_date, metavar="DATE", required=True, help="the first retrain"
    )
    parser.add_argument(
        "--to", dest="end", type=past_date, metavar="DATE", required=True, help="the last day"
    )
    parser.add_argument("--every", choices=_MONTHS, default="year", help="how often to retrain (year)")
    add_families(parser)
    parser.add_argument("--policy", type=Path, metavar="F", help="try this policy, not the workspace's")
    parser.add_argument("--unattended", action="store_true", help="leave requests for approval unanswered")
    add_out(parser)


def _replay(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.policy_file import policy_of

    require_data(workspace)
    policy = policy_of(workspace, arguments.policy)
    from pdgate.flows.replay import replay, replay_dates

    dates = replay_dates(arguments.start, arguments.end, _MONTHS[arguments.every])
    result = replay(
        workspace, dates, arguments.end, policy, families=arguments.families, unattended=arguments.unattended
    )
    if arguments.out:
        write_out(result.strategies[0].scores, arguments.out)
    counts = {"steps": result.steps, "promotions": result.promotions, "requests": result.requests}
    return Outcome(_in_words(result), {**counts, **vars(result.performance), "report": str(result.report)})


def _in_words(result: ReplayResult) -> str:
    rows = ([step[name] for name in ("as_of", "decision", "family", "health")] for step in result.steps)
    live = result.performance
    ranking = "" if live.auc is None else f", AUC {live.auc:.3f}"
    lines = [
        columns(["As of", "Decision", "Champion", "Health"], rows),
        f"Promotions: {result.promotions}. Requests for approval: {result.requests}.",
        f"Live: {live.filings:,} filings{ranking}, "
        f"{live.expected:,.1f} defaults expected, {live.observed:,} observed.",
        f"Report: {result.report}",
    ]
    return "\n".join(lines)
