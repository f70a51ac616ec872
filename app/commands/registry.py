"""The champion, its history, and decisions by people. None of these needs Prefect."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_reason, columns
from pdgate.core.errors import InputError, PdgateError, RefusedError

if TYPE_CHECKING:
    from pdgate.infra.registry.history import Entry
    from pdgate.infra.registry.status import Status, VersionStatus
    from pdgate.infra.workspace import Workspace

_RECOVERY = "Restore it from a backup, or run `pdgate recover --reason ...`."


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
    add_reason(add_command(commands, "resume", _resume, "allow automatic promotions again after a rollback"))
    add_reason(
        add_command(commands, "recover", _recover, "put a damaged history on record, and go on from it")
    )
    prune = add_command(
        commands, "prune", _prune, "remove the models and snapshots of old runs that never served"
    )
    prune.add_argument(
        "--keep-days", type=int, default=90, metavar="N", help="leave the retrains of the last N days (90)"
    )
    prune.add_argument("--dry-run", action="store_true", help="say what would go, and remove nothing")
    prune.add_argument("--reason", default="Housekeeping", help="why, for the record")


def _status(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.registry.status import status_of

    with open_registry(workspace) as registry:
        status, uri = status_of(registry), registry.store.uri
    void = status.requested if status.void else None
    data = {
        "champion": status.champion and _fields(status.champion),
        "awaiting_approval": status.waiting and _fields(status.waiting),
        "void_request": void and {"version": void.version, "reason": status.void},
        "on_hold": status.hold is not None,
        "history_intact": not status.problems,
        "safeguards_off": list(status.safeguards_off),
        "tracking_uri": uri,
    }
    facts = [*_facts(status), ("MLflow", uri)]
    return Outcome("\n".join(f"{label + ':':<19}{value}" for label, value in facts), data)


def _facts(status: Status) -> Iterator[tuple[str, str]]:
    from pdgate.infra.registry.health import health_in_words

    champion = status.champion
    yield "Champion", _in_words(champion) if champion else "none; load data, then run `pdgate retrain`"
    if champion:
        yield "Health", health_in_words(champion.health)
    if champion and champion.report:
        yield "Its report", str(champion.report)
    if hold := status.hold:
        yield "On hold", f"since {hold.when} ({hold.reason}). Approve a challenger, or run `pdgate resume`."
    if status.waiting and status.request:
        yield "Awaiting approval", f"{_in_words(status.waiting)}. {status.request.reason}"
    elif status.requested:
        yield "Void request", f"version {status.requested.version}. {status.void}"
    if last := status.last_retrain:
        yield "Last retrain", f"{last.event.replace('_', ' ')}, {last.when}"
    if status.problems:
        yield "History", f"FAILS ITS CHECK, so nothing is promoted. {_RECOVERY}"
    if status.safeguards_off:
        yield (
            "Safeguards off",
            f"{', '.join(status.safeguards_off)}. docs/governance.md says how to turn them on.",
        )


def _fields(model: VersionStatus) -> dict[str, object]:
    health = model.health
    return {
        **vars(model),
        "health": health.status,
        "concerns": list(health.concerns),
        "judged_as_of": health.as_of,
    }


def _in_words(model: VersionStatus) -> str:
    origin = f", version {model.parent} recalibrated" if model.parent else ""
    text = f"version {model.version} ({model.family or 'not from pdgate'}{origin})"
    if model.auc is not None:
        text += f", holdout AUC {model.auc:.3f}, data as of {model.as_of}"
    return text if model.passed else f"{text}. WARNING: it has no passing verdict on record"


def _history(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry

    with open_registry(workspace) as registry:
        history = registry.history
    rows = ((e.number, e.when, e.event, e.version, e.champion, e.who, e.reason) for e in history.entries)
    table = columns(["No", "When", "Event", "Version", "Champion", "Who", "Why"], rows)
    if history.problems:
        check = f"THE HISTORY FAILS ITS CHECK. {' '.join(history.problems)} {_RECOVERY}"
    else:
        check = f"The hash chain is intact. Head: {history.head.hash}"
    return Outcome(
        f"{table}\n{check}" if history.entries or history.problems else "No decisions yet.",
        {
            "entries": [vars(entry) for entry in history.entries],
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
    from pdgate.infra.registry.health import health_in_words

    with open_registry(workspace) as registry:
        entry = roll_back(registry, arguments.reason, arguments.to)
        health = registry.state.health(entry.champion or 0)
    lines = [
        f"Rolled back from version {entry.evidence['from']}. Version {entry.champion} is the champion.",
        f"It is {health_in_words(health)}",
        "Nothing is promoted automatically until someone approves a challenger or runs `pdgate resume`.",
    ]
    standing = _standing_ratings(workspace, entry.evidence["from"])
    if standing:
        lines.append(f"{standing:,} standing ratings rest on the old one. `pdgate rate` issues them afresh.")
    return _decided(entry, "\n".join(lines), standing_ratings=standing)


def _standing_ratings(workspace: Workspace, version: int | None) -> int | None:
    """None if the ledger cannot say, which must not make a rollback look as if it had failed."""
    from pdgate.infra.ratings.standing import ratings_on_version

    try:
        return ratings_on_version(workspace, version or 0)
    except PdgateError as error:
        logging.getLogger(__name__).warning("The standing ratings cannot be counted. %s", error)
        return None


def _resume(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.registry.decisions import resume

    with open_registry(workspace) as registry:
        entry = resume(registry, arguments.reason)
    return _decided(entry, "The hold is lifted. The next retrain may promote a challenger.")


def _recover(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.champion import open_registry
    from pdgate.infra.registry.decisions import recover

    with open_registry(workspace) as registry:
        entry = recover(registry, arguments.reason)
    text = (
        f"The damage is on record as entry {entry.number}, and the damaged file is kept as "
        f"{workspace.home / entry.evidence['copy']}.\n"
        "Promotions are on hold. Check the champion with `pdgate status`, then run `pdgate resume`."
    )
    return _decided(entry, text)


def _prune(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.standing import versions_in_ledger
    from pdgate.infra.registry.prune import prune

    if not 0 <= arguments.keep_days <= 36_500:
        raise InputError("--keep-days must be from 0 to 36500.")
    before = datetime.now(UTC).date() - timedelta(days=arguments.keep_days - 1)
    plan = prune(
        workspace, before, arguments.reason, keep=versions_in_ledger(workspace), dry_run=arguments.dry_run
    )
    text = (
        f"{'Would remove' if arguments.dry_run else 'Removed'} the model files of {len(plan.versions):,} "
        f"versions, and {len(plan.snapshots):,} snapshots of {plan.size / 1e6:,.1f} MB. "
        "Every decision, verdict and report stays."
    )
    counts = {"versions": list(plan.versions), "snapshots": len(plan.snapshots), "snapshot_bytes": plan.size}
    return Outcome(text, {**counts, "dry_run": arguments.dry_run})


def _decided(entry: Entry, text: str, **more: object) -> Outcome:
    return Outcome(text, {"event": entry.event, "version": entry.version, "champion": entry.champion, **more})
