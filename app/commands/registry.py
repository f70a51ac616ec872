"""The champion, its history, and decisions by people. None of these needs Prefect."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_reason, columns
from pdgate.core.errors import RefusedError

if TYPE_CHECKING:
    from pdgate.infra.registry.champion import Registry
    from pdgate.infra.registry.history import Entry
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    add_command(commands, "status", _status, "show the champion, and what waits for approval")
    add_command(commands, "history", _history, "list every decision, and verify the hash chain")
    for name, handler, summary in (
        ("approve", _approve, "promote the challenger that waits for approval"),
        ("reject", _reject, "turn down the challenger that waits for approval"),
    ):
        parser = add_command(commands, name, handler, summary)
        parser.add_argument(
            "--version", type=int, metavar="N", help="refuse unless this is the version waiting"
        )
        add_reason(parser)
    rollback = add_command(commands, "rollback", _rollback, "go back to the champion before this one")
    rollback.add_argument("--to", type=int, metavar="N", help="another earlier champion")
    add_reason(rollback)


def _status(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry

    with open_registry(workspace) as registry:
        state = registry.state
        champion = None if registry.champion is None else _describe(registry, registry.champion)
        request = state.waiting
        waiting = _describe(registry, request.version) if request and request.version else None
        uri = registry.store.uri
    facts = [("Champion", _in_words(champion) if champion else "none; load data, then run `pdgate retrain`")]
    if champion and champion["report"]:
        facts.append(("Its report", str(champion["report"])))
    if waiting:
        stale = "; stale, since the champion has changed" if state.waiting_is_stale else ""
        facts.append(("Awaiting approval", _in_words(waiting) + stale))
    if last := state.last_retrain:
        facts.append(("Last retrain", f"{last.event.replace('_', ' ')}, {last.when}"))
    facts.append(("MLflow", uri))
    return Outcome(
        "\n".join(f"{label + ':':<19}{value}" for label, value in facts),
        {"champion": champion, "awaiting_approval": waiting, "tracking_uri": uri},
    )


def _describe(registry: Registry, version: int) -> dict[str, object]:
    from pdgate.infra.reports import report_page

    candidate, run = registry.state.candidates.get(version, {}), registry.state.runs.get(version)
    return {
        "version": version,
        "family": candidate.get("family") or registry.version_tags(version).get("family"),
        "auc": candidate.get("auc"),
        "passed": registry.state.passed(version),
        "as_of": run and run.evidence["as_of"],
        "report": run and str(report_page(registry.workspace, run.evidence["report"])),
    }


def _in_words(model: dict[str, object]) -> str:
    text = f"version {model['version']} ({model['family'] or 'not from pdgate'})"
    if model["auc"] is not None:
        text += f", holdout AUC {model['auc']:.3f}, data as of {model['as_of']}"
    return text if model["passed"] else f"{text}. WARNING: it has no passing verdict on record"


def _history(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry

    with open_registry(workspace) as registry:
        history = registry.history
    rows = ((e.number, e.when, e.event, e.version, e.champion, e.who, e.reason) for e in history.entries)
    table = columns(["No", "When", "Event", "Version", "Champion", "Who", "Why"], rows)
    if history.problems:
        check = "THE HISTORY FAILS ITS CHECK. " + " ".join(history.problems) + " Restore it from a backup."
    else:
        check = f"The hash chain is intact. Head: {history.head.hash}"
    return Outcome(
        f"{table}\n{check}" if history.entries or history.problems else "No decisions yet.",
        {
            "entries": [asdict(entry) for entry in history.entries],
            "intact": not history.problems,
            "problems": list(history.problems),
            "head": history.head.hash,
        },
        RefusedError.exit_status if history.problems else 0,
    )


def _approve(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.registry.decisions import approve

    with open_registry(workspace) as registry:
        entry = approve(registry, arguments.reason, arguments.version)
    return _decided(entry, f"Approved. Version {entry.champion} is the champion.")


def _reject(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.registry.decisions import reject

    with open_registry(workspace) as registry:
        entry = reject(registry, arguments.reason, arguments.version)
    return _decided(entry, f"Version {entry.version} is rejected. The champion is unchanged.")


def _rollback(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.registry.decisions import roll_back

    with open_registry(workspace) as registry:
        entry = roll_back(registry, arguments.reason, arguments.to)
    return _decided(
        entry, f"Rolled back from version {entry.evidence['from']}. Version {entry.champion} is the champion."
    )


def _decided(entry: Entry, text: str) -> Outcome:
    return Outcome(text, {"event": entry.event, "version": entry.version, "champion": entry.champion})
