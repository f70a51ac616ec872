"""The `pdgate` command: parse, call, print."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence

from pdgate.commands import (
    capital,
    console,
    data,
    demo,
    export_model,
    operations,
    pull,
    ratings,
    registry,
    replay,
    retrain,
    review,
    risk,
    score,
    stress,
    validate,
)
from pdgate.commands.base import Outcome, add_shared_options
from pdgate.core.collector import collect_less_often
from pdgate.core.errors import PdgateError

COMMAND_GROUPS = (
    demo,
    data,
    pull,
    retrain,
    replay,
    validate,
    score,
    ratings,
    capital,
    stress,
    export_model,
    registry,
    review,
    risk,
    console,
    operations,
)
# The headings of --help. A command that is under none of them is listed under "Other".
TASKS = {
    "Try it": ("demo", "simulate"),
    "Load data": ("ingest", "pull", "batches", "quarantine", "withdraw", "export"),
    "Train and validate": ("retrain", "replay", "validate", "reproduce", "monitor"),
    "Review and decide": ("status", "history", "report", "approve", "reject", "rollback", "resume"),
    "Score and rate": ("score", "rate", "ratings", "override", "watchlist", "export-model"),
    "Measure risk": ("capital", "stress", "market", "systemic", "vulnerability"),
    "Run the service": ("console", "users", "up", "backup", "restore", "recover", "prune"),
}
EXIT_STATUSES = (
    "exit status: 0 done, 2 unusable input or usage, 3 refused by a data check or a gate, 1 anything else"
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdgate",
        usage="pdgate [--home DIR] [--json] COMMAND ...",
        epilog=f"`pdgate COMMAND --help` shows a command's options.\n{EXIT_STATUSES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add_shared_options(parser)
    commands = parser.add_subparsers(
        prog="pdgate", metavar="COMMAND", dest="command", required=True, help=argparse.SUPPRESS
    )
    for group in COMMAND_GROUPS:
        group.register(commands)
    summaries = {name: command.get_default("summary") or "" for name, command in commands.choices.items()}
    parser.description = (
        "Corporate PD models, promoted only when their gates pass. Start with `pdgate demo`.\n\n"
        + commands_by_task(summaries)
    )
    return parser


def commands_by_task(summaries: Mapping[str, str]) -> str:
    placed = {name for names in TASKS.values() for name in names}
    tasks = {**TASKS, "Other": tuple(name for name in summaries if name not in placed)}
    width = max(map(len, summaries))
    sections = []
    for task, names in tasks.items():
        if lines := [f"  {name:<{width}}  {summaries[name]}" for name in names if name in summaries]:
            sections.append("\n".join([f"{task}:", *lines]))
    return "\n\n".join(sections)


def main(argv: Sequence[str] | None = None) -> int:
    collect_less_often()
    arguments = build_parser().parse_args(argv, argparse.Namespace(home=None, json=False))
    try:
        outcome = _run(arguments)
    except PdgateError as error:
        outcome = _failure(str(error), error.exit_status)
    except OSError as error:
        outcome = _failure(
            f"{error}. Check the path, its permissions and the room on the disk, then run again.", 1
        )
    except KeyboardInterrupt:
        outcome = _failure("Interrupted. Nothing is half done; run the command again to finish.", 1)
    _print(outcome, as_json=arguments.json)
    return outcome.status


def _run(arguments: argparse.Namespace) -> Outcome:
    from pdgate.commands.messages import messages_to_stderr
    from pdgate.infra.workspace import Workspace

    with messages_to_stderr():
        home = arguments.home or os.environ.get("PDGATE_HOME") or getattr(arguments, "default_home", None)
        workspace = Workspace.open(home, create=not getattr(arguments, "dry_run", False))
        # Else matplotlib would write its list of fonts into the user's home folder.
        os.environ.setdefault("MPLCONFIGDIR", str(workspace.runtime / "matplotlib"))
        outcome: Outcome = arguments.handler(workspace, arguments)
    return outcome


def _failure(message: str, status: int) -> Outcome:
    print(f"pdgate: {message}", file=sys.stderr)
    return Outcome("", {"error": message}, status)


def _print(outcome: Outcome, *, as_json: bool) -> None:
    import json

    text = json.dumps(outcome.data, default=str, allow_nan=False) if as_json else outcome.text
    try:
        if text:
            print(text, flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
