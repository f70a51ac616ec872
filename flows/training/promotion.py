"""The end of a retrain: compare with the champion, write the report, and put the decision on record."""

import hashlib
import logging
import shutil
from pathlib import Path
from typing import Any

from pdgate.core.errors import InputError
from pdgate.flows.training.backtest import Backtest, backtest_champion
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.decision import nothing_fitted, verdict_of, weigh
from pdgate.flows.training.report.document import Findings, retrain_document
from pdgate.infra.registry.champion import Registry, open_registry
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.tracking import Run
from pdgate.infra.registry.versions import load_version
from pdgate.infra.reports import stage_report
from pdgate.infra.workspace import Workspace
from pdgate.reporting.write import write_report
from pdgate.validation.policy import Policy
from pdgate.validation.promotion.rule import Decision, why_barred

log = logging.getLogger(__name__)


def decide_and_record(
    workspace: Workspace, run: Run, findings: Findings, policy: Policy, *, fingerprint: str, data_docs: Path
) -> Entry:
    """The registry is held throughout, so that the champion compared with is the champion replaced."""
    dataset = findings.dataset
    with open_registry(workspace) as registry:
        backtest = _backtest(registry, dataset, policy) if findings.candidates else None
        decision = _decision(findings, backtest, policy, registry)
        barred = {
            c.version: why_barred(verdict_of(c, registry.state, dataset), policy) for c in findings.candidates
        }
        log.info("Writing the report")
        document = retrain_document(
            findings,
            decision,
            backtest,
            barred=barred,
            capital=workspace.settings.capital,
            run_id=run.run_id,
        )
        folder = stage_report(workspace, "retrain")
        page = write_report(document, folder)
        if data_docs.is_dir():
            shutil.copytree(data_docs, folder / "data_docs")
        run.attach(folder, "report")
        _attach_data(run, registry, dataset)
        evidence: dict[str, Any] = {
            "report": folder.name,
            "report_sha256": hashlib.sha256(page.read_bytes()).hexdigest(),
            "run_id": run.run_id,
            "as_of": dataset.as_of.isoformat(),
            "snapshot": dataset.digest,
            "last_batch": int(dataset.batches["batch_id"].max()),
            "policy": policy.digest,
            # A run in which something broke is not the last word on its data.
            "fingerprint": fingerprint if findings.selection.complete else None,
            "candidates": [candidate.on_record() for candidate in findings.candidates],
            "not_fitted": {family.family: family.reason for family in findings.selection.unfitted},
            "comparison": decision.comparison.to_dict() if decision.comparison else None,
        }
        version = decision.subject.version if decision.subject else None
        champion = version if decision.outcome == "promoted" else registry.champion
        entry = registry.record(Entry(decision.outcome, version, champion, decision.reason, evidence))
    run.tag("decision", entry.event)
    return entry


def _decision(findings: Findings, backtest: Backtest | None, policy: Policy, registry: Registry) -> Decision:
    if findings.check.failures:
        return Decision(
            "rejected", f"The training table fails its checks. {' '.join(findings.check.failures)}"
        )
    if not findings.candidates:
        return nothing_fitted(findings.selection)
    return weigh(findings.candidates, backtest, findings.dataset, policy, registry.state)


def _backtest(registry: Registry, dataset: Dataset, policy: Policy) -> Backtest | None:
    if registry.champion is None:
        return None
    try:
        stored = load_version(registry, registry.champion)
    except InputError:
        if registry.state.passed(registry.champion):
            raise
        return None  # someone pointed the alias at a model that is not ours
    log.info("Testing the champion, version %d, on the same holdout", registry.champion)
    return backtest_champion(registry.workspace, registry.champion, stored, dataset, policy)


def _attach_data(run: Run, registry: Registry, dataset: Dataset) -> None:
    """The Data Docs of batches that no earlier run holds and, on a team's server, the snapshot."""
    workspace, last = registry.workspace, registry.state.last_retrain
    batches = dataset.batches[dataset.batches["batch_id"] > (last.evidence["last_batch"] if last else 0)]
    for batch_id, docs in batches.set_index("batch_id")["data_docs"].dropna().items():
        if (workspace.home / docs).is_dir():
            run.attach(workspace.home / docs, f"batch_checks/{batch_id}")
    if workspace.settings.servers.mlflow_url:
        run.attach(dataset.snapshot, "snapshot")
