"""Decisions by people: approve, reject, roll back, resume and recover."""

from datetime import UTC, datetime

from pdgate.core import atomic
from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.identity import authenticated_by, current_user
from pdgate.infra.registry.champion import Registry
from pdgate.infra.registry.history import Entry, digest_of_lines, read_lines
from pdgate.infra.registry.versions import load_version
from pdgate.validation.policy import load_policy


def rollback_target(registry: Registry, to: int | None = None) -> int:
    """The version that a rollback would make champion."""
    state = registry.state
    if to is None:
        earlier = [
            version for version in state.line if version != registry.champion and state.passed(version)
        ]
        if not earlier:
            raise RefusedError("There is no earlier champion to roll back to. `pdgate history` lists them.")
        return earlier[-1]
    if to == registry.champion:
        raise InputError(f"Version {to} is the champion already.")
    if to not in state.candidates:
        raise InputError(f"There is no version {to} in the history. `pdgate history` lists the decisions.")
    if not state.passed(to):
        raise RefusedError(f"Version {to} failed its gates, so it cannot be champion.")
    if to not in state.ever_champion:
        raise RefusedError(f"Version {to} has never been champion. Only a retrain can promote it.")
    return to


def roll_back(registry: Registry, reason: str, to: int | None = None, *, seen: int | None = None) -> Entry:
    """`seen` is the champion that the person had before them, if they may not have seen a later one."""
    if seen is not None and seen != registry.champion:
        raise RefusedError(f"Version {seen} is no longer the champion, so nothing was rolled back.")
    to = rollback_target(registry, to)
    load_version(registry, to)  # a champion must be able to score
    evidence = {"from": registry.champion, "report": registry.state.runs[to].evidence["report"]}
    return registry.record(Entry("rolled_back", to, to, reason, evidence))


def resume(registry: Registry, reason: str, *, seen: int | None = None) -> Entry:
    """`seen` is the number of the entry that began the hold, as the person saw it."""
    hold = registry.state.hold
    if hold is None:
        raise InputError("Promotions are not on hold.")
    if seen is not None and seen != hold.number:
        raise RefusedError(f"Entry {hold.number} has begun a newer hold. Read it first.")
    return registry.record(Entry("resumed", None, registry.champion, reason, {"hold": hold.number}))


def why_not_approve(registry: Registry) -> str:
    """Why the current user cannot approve the request now, or ""."""
    request, policy = _request(registry, None), load_policy(registry.workspace.policy_file)
    if registry.history.problems:
        return "The history fails its check, so it cannot show who asked for this approval."
    if void := registry.state.why_void(policy.digest):
        return (
            f"The request for version {request.version} is void. {void} Run `pdgate retrain` for a new one."
        )
    if current_user().casefold() == request.who.casefold():
        return f"{request.who} started this run, so someone else must approve it."
    if policy.authenticated_approver and not authenticated_by():
        return (
            "The policy requires an authenticated approver. Sign in to `pdgate console`, and approve there."
        )
    return ""


def approve(registry: Registry, reason: str, version: int | None = None) -> Entry:
    request = _request(registry, version)
    if refusal := why_not_approve(registry):
        raise RefusedError(refusal)
    load_version(registry, request.version or 0)
    return registry.record(Entry("approved", request.version, request.version, reason, _evidence(request)))


def reject(registry: Registry, reason: str, version: int | None = None) -> Entry:
    request = _request(registry, version)
    return registry.record(Entry("declined", request.version, registry.champion, reason, _evidence(request)))


def recover(registry: Registry, reason: str) -> Entry:
    """Put a history's damage on record, beside a copy of the file, so that the chain can go on from there."""
    workspace, problems = registry.workspace, list(registry.history.problems)
    if not problems:
        raise InputError("The history's hash chain is intact, so there is nothing to recover.")
    lines = read_lines(workspace.history_file)
    copy = workspace.home / f"history.damaged-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.jsonl"
    atomic.write_bytes(copy, b"".join(line + b"\n" for line in lines))
    evidence = {"problems": problems, "copy": copy.name, "damaged_sha256": digest_of_lines(lines)}
    return registry.record(Entry("recovered", None, registry.champion, reason, evidence))


def _request(registry: Registry, version: int | None) -> Entry:
    request = registry.state.request
    if request is None:
        raise InputError("No version is waiting for approval.")
    if version is not None and version != request.version:
        raise RefusedError(
            f"Version {request.version} is the one waiting for approval, not version {version}."
        )
    return request


def _evidence(request: Entry) -> dict[str, object]:
    return {"request": request.number, "report": request.evidence["report"]}
