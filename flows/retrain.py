"""Train, register, validate, and promote if the gates allow."""

import gc
import logging
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
from prefect.artifacts import create_table_artifact

from pdgate.flows.steps import markdown_text, pdgate_flow, step
from pdgate.flows.training.dataset import Dataset, prepare_dataset
from pdgate.flows.training.decision import why_back_dated
from pdgate.flows.training.fits.fan_out import run_jobs
from pdgate.flows.training.fits.selection import Selection, chosen_families, plan_jobs, rank_results
from pdgate.flows.training.promotion import BROKEN_CHAIN, decide_and_record, why_report_only
from pdgate.flows.training.registration import package_versions, provenance_of, register_candidates
from pdgate.flows.training.report.document import Findings
from pdgate.flows.training.table_check import check_table
from pdgate.infra.policy_file import policy_of
from pdgate.infra.registry.access.tracking import tracked_run
from pdgate.infra.registry.champion import open_registry
from pdgate.infra.registry.history import Entry, digest_of
from pdgate.infra.reports import report_page
from pdgate.infra.webhook import notify
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.catalog import family_packages
from pdgate.validation.policy import Policy

_SHOWN = ("family", "version", "auc", "passed", "log_loss", "failures")
_ROWS_WORTH_COLLECTING = 200_000
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RetrainResult:
    """For `unchanged`, the report and candidates are those of the run that already saw this data."""

    decision: str
    reason: str
    report: Path
    champion: int | None
    candidates: list[dict[str, Any]]
    not_fitted: dict[str, str]


@pdgate_flow("retrain")
def retrain_flow(
    home: str, as_of: date | None = None, families: list[str] | None = None, promote: bool = True
) -> RetrainResult:
    """Fit and validate each family, test the champion, and promote a challenger if the policy allows."""
    workspace = Workspace.open(home)
    policy = policy_of(workspace)
    chosen = chosen_families(families or workspace.settings.retrain.families)
    with workspace.lock("retrain"), workspace.scratch() as scratch:
        dataset = step(prepare_dataset)(workspace, as_of or date.today())
        fingerprint = _fingerprint(workspace, dataset, chosen, policy)
        if unchanged := already_decided(workspace, fingerprint, dataset.as_of, policy, promote=promote):
            return unchanged
        with tracked_run(workspace, "retrain") as run:
            run.store.ensure_model()
            provenance = provenance_of(workspace, dataset, policy)
            run.log(params={**provenance, "families": ", ".join(chosen)})
            run.log_dataset(dataset.snapshot, digest=dataset.digest, name=f"snapshot as of {dataset.as_of}")
            check = step(check_table)(workspace, dataset, scratch / "data_docs")
            selection = Selection() if check.failures else fit_families(workspace, dataset, chosen, policy)
            candidates = step(register_candidates)(workspace, run, selection, dataset, provenance)
            findings = Findings(dataset, check, selection, candidates, provenance)
            entry = step(decide_and_record)(
                workspace,
                run,
                findings,
                policy,
                promote=promote,
                fingerprint=fingerprint,
                data_docs=scratch / "data_docs",
            )
    result = _result(workspace, entry, entry.event, entry.reason, entry.champion)
    announce(result)
    return result


@step
def already_decided(
    workspace: Workspace, fingerprint: str, as_of: date, policy: Policy, *, promote: bool
) -> RetrainResult | None:
    with open_registry(workspace, announce=True) as registry:
        state, champion = registry.state, registry.champion
        report_only = why_report_only(registry, promote=promote) or why_back_dated(state, as_of)
    if report_only == BROKEN_CHAIN:
        notify("history_broken", f"pdgate retrain: {BROKEN_CHAIN} {' '.join(registry.history.problems)}")
    last = state.last_word(fingerprint, policy.digest, report_only=bool(report_only))
    if last is None:
        return None
    outcome = last.event.replace("_", " ")
    reason = (
        f"Data, settings and policy are those of the retrain of {last.when}, whose decision was: {outcome}."
    )
    return _result(workspace, last, "unchanged", reason, champion)


def fit_families(workspace: Workspace, dataset: Dataset, families: list[str], policy: Policy) -> Selection:
    jobs = plan_jobs(dataset, families, workspace.settings.model, policy)
    rows = int(dataset.samples["rows"].sum())
    if rows >= _ROWS_WORTH_COLLECTING:
        # The table's checks leave copies of it in reference cycles, and the workers need that room.
        gc.collect()
        pa.default_memory_pool().release_unused()
    log.info("Fitting %s", ", ".join(families))
    return rank_results(run_jobs(jobs, workspace.settings.retrain, rows))


@step
def announce(result: RetrainResult) -> None:
    summary = f"{result.decision.replace('_', ' ').capitalize()}. {result.reason} Report: {result.report}"
    table = [{**candidate, "failures": " ".join(candidate["failures"])} for candidate in result.candidates]
    create_table_artifact(table, key="retrain", description=markdown_text(summary))
    if result.decision != "kept":
        notify(result.decision, f"pdgate retrain: {summary}", report=str(result.report))


def _fingerprint(workspace: Workspace, dataset: Dataset, families: list[str], policy: Policy) -> str:
    """Equal for two runs that must come to the same models and verdicts."""
    settings = workspace.settings.model_dump(mode="json", include={"model", "checks", "model_card"})
    withdrawn = dataset.batches.loc[dataset.batches["withdrawn"].notna(), "batch_id"].tolist()
    release = {**family_packages(), "pdgate": package_versions()["pdgate"]}
    return digest_of([dataset.identity, families, settings, policy.digest, release, withdrawn])


def _result(
    workspace: Workspace, run: Entry, decision: str, reason: str, champion: int | None
) -> RetrainResult:
    candidates = [
        {name: line[name] for name in _SHOWN} | {"parent": line.get("recalibration", {}).get("parent")}
        for line in run.evidence["candidates"]
    ]
    report = report_page(workspace, run.evidence["report"])
    return RetrainResult(decision, reason, report, champion, candidates, run.evidence["not_fitted"])
