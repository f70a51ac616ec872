"""Decisions by people: approve, reject and roll back."""

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.identity import current_user
from pdgate.infra.registry.champion import Registry
from pdgate.infra.registry.history import Entry


def roll_back(registry: Registry, reason: str, to: int | None = None) -> Entry:
    state = registry.state
    if to is None:
        earlier = [
            version for version in state.line if version != registry.champion and state.passed(version)
        ]
        if not earlier:
            raise RefusedError("There is no earlier champion to roll back to. `pdgate history` lists them.")
        to = earlier[-1]
    elif to == registry.champion:
        raise InputError(f"Version {to} is the champion already.")
    elif to not in state.candidates:
        raise InputError(f"There is no version {to} in the history. `pdgate history` lists the decisions.")
    elif not state.passed(to):
        raise RefusedError(f"Version {to} failed its gates, so it cannot be champion.")
    elif to not in state.ever_champion:
        raise RefusedError(f"Version {to} has never been champion. Only a retrain can promote it.")
    evidence = {"from": registry.champion, "report": state.runs[to].evidence["report"]}
    return registry.record(Entry("rolled_back", to, to, reason, evidence))


def approve(registry: Registry, reason: str, version: int | None = None) -> Entry:
    request = _request(registry, version)
    if registry.history.problems:
        raise RefusedError("The history fails its check, so it cannot show who asked for this approval.")
    if registry.state.waiting_is_stale:
        raise RefusedError(
            f"The champion has changed since version {request.version} was validated, so its comparison is "
            "stale. Run `pdgate retrain` to compare a challenger with the present champion."
        )
    if current_user().casefold() == request.who.casefold():
        raise RefusedError(f"{request.who} started this run, so someone else must approve it.")
    return registry.record(Entry("approved", request.version, request.version, reason, _evidence(request)))


def reject(registry: Registry, reason: str, version: int | None = None) -> Entry:
    request = _request(registry, version)
    return registry.record(Entry("declined", request.version, registry.champion, reason, _evidence(request)))


def _request(registry: Registry, version: int | None) -> Entry:
    request = registry.state.waiting
    if request is None:
        raise InputError("No version is waiting for approval.")
    if version is not None and version != request.version:
        raise RefusedError(
            f"Version {request.version} is the one waiting for approval, not version {version}."
        )
    return request


def _evidence(request: Entry) -> dict[str, object]:
    return {"request": request.number, "report": request.evidence["report"]}
