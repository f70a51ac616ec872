"""The end of a retrain: compare with the champion, write the report, and put the decision on record."""

import hashlib
import logging
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from pdgate.core.errors import InputError
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.decision import Resolution, Versions, refuse, resolve
from pdgate.flows.training.horizons import LaterYearsResult, fit_later_years
from pdgate.flows.training.registration import register_candidate
from pdgate.flows.training.report.document import Findings, retrain_document
from pdgate.infra.registry.access.tracking import Run
from pdgate.infra.registry.champion import Registry, open_registry
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.versions import add_version_file, load_version
from pdgate.infra.reports import stage_report
from pdgate.infra.scoring.stored import HORIZONS_FILE, StoredModel
from pdgate.infra.table.snapshot_changes import store_as_changes
from pdgate.infra.workspace import Workspace
from pdgate.reporting.write import write_report
from pdgate.validation.policy import Policy

NO_PROMOTE = "This run was told not to promote."
BROKEN_CHAIN = "The history fails its check, so nothing is promoted until `pdgate recover` or a restore."
_KEPT_FOR_GOOD = ("promoted", "awaiting_approval")
log = logging.getLogger(__name__)


def why_report_only(registry: Registry, *, promote: bool) -> str:
    return BROKEN_CHAIN if registry.history.problems else "" if promote else NO_PROMOTE


def decide_and_record(
    workspace: Workspace,
    run: Run,
    findings: Findings,
    policy: Policy,
    *,
    promote: bool,
    fingerprint: str,
    data_docs: Path,
) -> Entry:
    """The registry is held throughout, so that the champion compared with is the champion replaced."""
    dataset = findings.dataset
    with open_registry(workspace, announce=True) as registry:
        resolution = _resolve(registry, run, findings, policy, promote)
        entry = resolution.entry(dataset, policy)
        later_years = _store_later_years(registry, resolution, entry, dataset, policy)
        log.info("Writing the report")
        document = retrain_document(workspace, findings, resolution, later_years, run_id=run.run_id)
        folder = stage_report(workspace, "retrain")
        page = write_report(document, folder)
        if data_docs.is_dir():
            shutil.copytree(data_docs, folder / "data_docs")
        _attach(run, registry, dataset, folder, entry)
        evidence = {
            **entry.evidence,
            "report": folder.name,
            "report_sha256": hashlib.sha256(page.read_bytes()).hexdigest(),
            "run_id": run.run_id,
            # A run in which something broke is not the last word on its data.
            "fingerprint": fingerprint if findings.selection.complete else None,
            "not_fitted": {family.family: family.reason for family in findings.selection.unfitted},
        }
        entry = registry.record(replace(entry, evidence=evidence))
    if entry.event not in _KEPT_FOR_GOOD:
        store_as_changes(dataset.snapshot, whole=registry.state.lasting_snapshots())
    run.tag("decision", entry.event)
    subject = f": {resolution.subject.label}" if resolution.subject else ""
    run.rename(f"{entry.event.replace('_', ' ')}{subject}, as of {dataset.as_of}", entry.reason)
    return entry


def _resolve(registry: Registry, run: Run, findings: Findings, policy: Policy, promote: bool) -> Resolution:
    dataset, workspace = findings.dataset, registry.workspace
    # A broken chain leaves a hand-moved alias unrecorded, and the alias is the truth.
    state = replace(registry.state, champion=registry.champion)
    report_only = why_report_only(registry, promote=promote)
    if withdrawn := [gone for gone in state.withdrawals if gone.batch in dataset.source_batches]:
        report_only = f"Data was withdrawn during this run, so the alias stays. {withdrawn[0].concern}"
    if not findings.candidates:
        return refuse(findings.why_no_candidate, state, report_only)
    versions = Versions(partial(_load, registry), partial(register_candidate, workspace, run))
    return resolve(workspace, dataset, findings.candidates, state, policy, versions, report_only=report_only)


def _load(registry: Registry, version: int) -> StoredModel | None:
    try:
        return load_version(registry, version)
    except InputError:
        if version == registry.champion and registry.state.passed(version):
            raise
        return None  # someone pointed the alias at a model that is not ours, or deleted the one that waits


def _store_later_years(
    registry: Registry, resolution: Resolution, entry: Entry, dataset: Dataset, policy: Policy
) -> LaterYearsResult | None:
    """For a version that is promoted or waits. Their hash and verdicts go into `entry`."""
    subject = resolution.subject
    if subject is None or entry.event not in _KEPT_FOR_GOOD:
        return None
    recalibration = subject.verdict.recalibration
    later = fit_later_years(
        registry.workspace,
        dataset,
        subject.model,
        policy,
        recipe=subject.stored.recipe,
        tested_from=recalibration.last_year + 1 if recalibration else None,
    )
    if later.content:
        line = next(line for line in entry.evidence["candidates"] if line["version"] == subject.version)
        line["horizons_sha256"] = add_version_file(registry, subject.version, HORIZONS_FILE, later.content)
    entry.evidence["horizons"] = later.record
    return later


def _attach(run: Run, registry: Registry, dataset: Dataset, report: Path, entry: Entry) -> None:
    """The report, the Data Docs of batches that no earlier run holds and, for a team, the snapshot."""
    workspace, last = registry.workspace, registry.state.last_retrain
    # The page is a true copy, so that one survives a change to the other.
    run.attach(report, "report", share=True, copied=["report.html"])
    batches = dataset.batches[dataset.batches["batch_id"] > (last.evidence["last_batch"] if last else 0)]
    for batch_id, docs in batches.set_index("batch_id")["data_docs"].dropna().items():
        if (workspace.home / docs).is_dir():
            run.attach(workspace.home / docs, f"batch_checks/{batch_id}", share=True)
    if workspace.settings.servers.mlflow_url and entry.event in _KEPT_FOR_GOOD:
        run.attach(dataset.snapshot, "snapshot")
