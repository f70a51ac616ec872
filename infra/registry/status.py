"""Where things stand, for `status` and the console."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pdgate.infra.registry.champion import Registry, open_registry
from pdgate.infra.registry.health import health_in_words
from pdgate.infra.registry.history import Entry
from pdgate.infra.reports import report_page
from pdgate.infra.workspace import Workspace
from pdgate.validation.policy import load_policy, safeguards_off
from pdgate.validation.promotion.health import Health


@dataclass(frozen=True)
class VersionStatus:
    """`passed` is its verdict when it was made. `parent` is the version that it recalibrates."""

    version: int
    family: str | None
    auc: float | None
    passed: bool
    as_of: date | None
    report: Path | None
    parent: int | None
    health: Health


@dataclass(frozen=True)
class Status:
    """`request` is the entry that asked for `requested`. It waits for approval unless `void` says why not."""

    champion: VersionStatus | None
    requested: VersionStatus | None
    request: Entry | None
    void: str
    hold: Entry | None
    last_retrain: Entry | None
    problems: Sequence[str]
    safeguards_off: Sequence[str]

    @property
    def waiting(self) -> VersionStatus | None:
        return None if self.void else self.requested


def status_of(registry: Registry) -> Status:
    workspace, state = registry.workspace, registry.state
    policy = load_policy(workspace.policy_file)
    return Status(
        None if registry.champion is None else version_status(registry, registry.champion),
        version_status(registry, state.request.version) if state.request and state.request.version else None,
        state.request,
        state.why_void(policy.digest),
        state.hold,
        state.last_retrain,
        registry.history.problems,
        safeguards_off(policy) + ([] if workspace.settings.model.master_scale else ["rating_scale"]),
    )


def version_status(registry: Registry, version: int) -> VersionStatus:
    state = registry.state
    candidate, run = state.candidates.get(version, {}), state.runs.get(version)
    return VersionStatus(
        version,
        candidate.get("family") or registry.version_tags(version).get("family"),
        candidate.get("auc"),
        state.passed(version),
        state.as_of(version),
        report_page(registry.workspace, run.evidence["report"]) if run else None,
        next(iter(state.lineage(version)[1:]), None),
        state.health(version),
    )


def record_monitoring(
    workspace: Workspace, version: int, as_of: date, breaches: Sequence[str], report: Path
) -> None:
    """Put a monitor run's finding on record. Call it only for a run that breached, or passed every gate."""
    with open_registry(workspace, announce=True) as registry:
        last = registry.state.findings.get(version, {}).get("monitor")
        if last and (last.as_of, list(last.failures)) == (as_of, list(breaches)):
            return
        evidence = {
            "as_of": as_of.isoformat(),
            "report": report.parent.name,
            "findings": [{"version": version, "failures": list(breaches)}],
        }
        reason = " ".join(breaches) or "No breach."
        registry.record(Entry("monitored", version, registry.champion, reason, evidence))


def after_withdrawal(workspace: Workspace, batch: int) -> tuple[list[str], dict[str, object]]:
    """What a withdrawal did to the champion and to a request, as sentences and as fields."""
    if not workspace.history_file.exists():
        return [], {"champion_tainted": False, "request_void": False}
    with open_registry(workspace, announce=True) as registry:
        state = registry.state

    def rests_on_it(version: int | None) -> bool:
        return version is not None and any(gone.batch == batch for gone in state.withdrawn_behind(version))

    requested = state.request.version if state.request else None
    lines = []
    if registry.champion is not None and rests_on_it(registry.champion):
        health = health_in_words(state.health(registry.champion))
        lines += [f"The champion, version {registry.champion}, is {health}", "Retrain, or roll back."]
    if rests_on_it(requested):
        lines.append(f"The request to approve version {requested} is void.")
    return lines, {"champion_tainted": rests_on_it(registry.champion), "request_void": rests_on_it(requested)}
