"""Clearing away what old retrains left, and that no auditor will ask for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pdgate.core.errors import RefusedError
from pdgate.infra.registry.access.store import PRUNED_TAG
from pdgate.infra.registry.champion import Registry, open_registry
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.state import RETRAIN_EVENTS
from pdgate.infra.table.snapshot import base_of, snapshot_path
from pdgate.infra.workspace import Workspace


@dataclass(frozen=True)
class Pruning:
    """The versions whose model files go, and the snapshots that go. `size` is that of the snapshots."""

    versions: Sequence[int]
    snapshots: Sequence[Path]
    size: int


def prune(
    workspace: Workspace, before: date, reason: str, *, keep: Collection[int] = (), dry_run: bool = False
) -> Pruning:
    """Of retrains run before that day, in which no version served or waits, remove models and snapshots.

    Decisions, verdicts and reports stay, and so do the runs of `keep` and of any version with an alias. It is
    recorded first, and a second run finishes what a kill left.
    """
    with workspace.lock("retrain"), open_registry(workspace) as registry:
        if registry.history.problems:
            raise RefusedError("The history fails its check, so it cannot show which versions were champion.")
        plan = _plan(registry, before, keep)
        if dry_run or not (plan.versions or plan.snapshots):
            return plan
        last = registry.history.entries[-1]
        if (last.event, last.evidence.get("before")) != ("pruned", str(before)):
            counts = {"versions": len(plan.versions), "snapshots": len(plan.snapshots)}
            registry.record(
                Entry("pruned", None, registry.champion, reason, {"before": str(before), **counts})
            )
        for version in plan.versions:
            registry.store.delete_model_files(version)
            registry.store.annotate(version, tags={PRUNED_TAG: str(date.today())})
        for path in plan.snapshots:
            path.unlink()
    return plan


def _plan(registry: Registry, before: date, keep: Collection[int]) -> Pruning:
    state, folder, model = registry.state, registry.workspace.snapshots, registry.store.model()
    wanted = {*state.lasting_versions(), *keep, *(model.aliases.values() if model else ())}
    lasting = {state.runs[v].number for v in wanted & state.runs.keys()}
    runs = [entry for entry in registry.history.entries if entry.event in RETRAIN_EVENTS]
    lasting |= {run.number for run in runs if run.when[:10] >= str(before)}
    # A recalibration that stays needs its parent's development rows.
    lasting |= {
        state.runs[ancestor].number
        for version, run in state.runs.items()
        if run.number in lasting
        for ancestor in state.lineage(version)
    }
    versions = [
        version
        for version, run in state.runs.items()
        if run.number not in lasting
        and (found := registry.store.version(version))
        and PRUNED_TAG not in found.tags
    ]

    def snapshots(*, kept: bool) -> set[Path]:
        named = {
            snapshot_path(folder, run.evidence["snapshot"]) for run in runs if (run.number in lasting) == kept
        }
        return {path for path in named if path.exists()}

    going = snapshots(kept=False) - snapshots(kept=True)
    staying = set(folder.glob("[!.]*.parquet")) - going
    going -= {snapshot_path(folder, base) for path in staying if (base := base_of(path))}
    # Changes go before their bases, so that whatever a kill leaves can still be read.
    ordered = sorted(going, key=lambda path: (base_of(path) is None, path))
    return Pruning(versions, ordered, sum(path.stat().st_size for path in ordered))
