"""The retrain's report, put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from pdgate.expectations.training import TableCheck
from pdgate.flows.training.backtest import fitted_snapshot
from pdgate.flows.training.candidate import Candidate
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.decision import Resolution, why_no_candidate
from pdgate.flows.training.fits.fitting import fitting_columns
from pdgate.flows.training.fits.selection import Selection
from pdgate.flows.training.horizons import LaterYearsResult
from pdgate.flows.training.report.candidates import benchmarks_section, candidates_section, reference_sections
from pdgate.flows.training.report.impact import (
    head_to_head,
    impact_section,
    recalibration_section,
    regrading_fact,
    regrading_of,
)
from pdgate.flows.training.report.lineage import data_section, provenance_section
from pdgate.flows.training.report.model_card import model_card_section
from pdgate.flows.training.report.refusals import refusal_sections
from pdgate.infra.identity import current_user
from pdgate.infra.simulated import describe_data
from pdgate.infra.table.snapshot import read_snapshot, snapshot_path
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.report.cycle import cycle_sections
from pdgate.reporting.blocks import Block, Document, Facts, Section, Text, Verdict
from pdgate.validation.report.evidence import evidence_sections, gate_table, limits, scope_facts, warning_text
from pdgate.validation.run import newest_rows

_HEADLINES: Mapping[str, tuple[str, Literal["pass", "fail", "warn"]]] = {
    "promoted": ("Promoted", "pass"),
    "awaiting_approval": ("Awaiting approval", "warn"),
    "kept": ("The champion stays", "warn"),
    "rejected": ("Rejected", "fail"),
}
_NOT_OUT_OF_TIME = (
    "The holdout is a random 40% of the firms, so this validation is not out-of-time. It cannot show how the "
    "model fares in later years."
)


@dataclass(frozen=True)
class Findings:
    """All that a retrain found before anything was decided."""

    dataset: Dataset
    check: TableCheck
    selection: Selection
    candidates: Sequence[Candidate]
    provenance: Mapping[str, Any]

    @property
    def why_no_candidate(self) -> str:
        return why_no_candidate(self.check, self.selection)


def retrain_document(
    workspace: Workspace,
    findings: Findings,
    resolution: Resolution,
    later_years: LaterYearsResult | None,
    *,
    run_id: str,
) -> Document:
    dataset, decision, subject = findings.dataset, resolution.decision, resolution.subject
    headline, status = _HEADLINES[decision.outcome]
    if subject and decision.outcome in ("promoted", "awaiting_approval"):
        headline = f"{headline}: {subject.label}"
    elif decision.outcome == "kept" and resolution.situation.alias is None:
        headline = "Not promoted"
    summary: list[Block] = [Verdict(headline, decision.reason, status)]
    sections = [data_section(dataset, findings.check)]
    cautions, regrading = _cautions(findings, resolution), None
    if subject:
        rows = read_snapshot(dataset.snapshot)
        dated = rows[["sample", "fiscal_year"]].rename(columns={"fiscal_year": "year"})
        newest = rows[newest_rows(dated) & (rows["sample"] != "development")]
        regrading = regrading_of(resolution, newest.index)
        facts = {**(regrading_fact(regrading) if regrading else {}), **scope_facts(subject.validation).items}
        summary += [Facts(facts), gate_table(subject.validation), *head_to_head(resolution)]
        summary += warning_text(subject.validation)
        card = workspace.settings.model_card
        sections.append(model_card_section(card, subject.model, rows, subject.validation.policy))
        sections += _subject_sections(workspace, subject, findings.candidates, rows)
        sections += later_years.sections if later_years else []
        sections.append(impact_section(resolution, newest, regrading, workspace.settings.capital))
    summary += [Text(caution, "warning") for caution in cautions]
    sections += [
        candidates_section(findings.selection, resolution.candidates, resolution.barred),
        *(reference_sections(subject, findings.candidates) if subject else []),
        Section("Limits of the evidence", [Text(text) for text in [*cautions, *_limits(findings, subject)]]),
        provenance_section(findings.provenance, run_id, current_user()),
    ]
    champion = resolution.champion
    result = {
        "decision": decision.outcome,
        "reason": decision.reason,
        "version": subject and subject.version,
        "candidates": [candidate.on_record() for candidate in resolution.candidates],
        "validation": subject and subject.validation.to_dict(),
        "comparison": decision.comparison and decision.comparison.to_dict(),
        "champion": champion and {"version": resolution.situation.alias, "gates": champion.validation.gates},
        "regraded_share": regrading and regrading.share,
        "provenance": findings.provenance,
    }
    data = f"{describe_data(dataset.batches)} as of {dataset.as_of}"
    subtitle = f"{subject.label}, on {data}".capitalize() if subject else data.capitalize()
    return Document(
        "Model validation", subtitle, decision.outcome.replace("_", " "), summary, sections, result
    )


def _subject_sections(
    workspace: Workspace, subject: Candidate, rivals: Sequence[Candidate], rows: pd.DataFrame
) -> list[Section]:
    columns = fitting_columns(subject.model.variables_)
    evidence = [*evidence_sections(subject.validation), *cycle_sections(rows)]
    if recalibration := subject.verdict.recalibration:
        fitted_on = snapshot_path(workspace.snapshots, fitted_snapshot(subject.stored))
        development = read_snapshot(fitted_on, sample="development", columns=columns)
        return [recalibration_section(recalibration), *subject.model.sections(development), *evidence]
    development, holdout = rows[columns][rows["sample"] == "development"], rows[rows["sample"] == "holdout"]
    return [
        *subject.model.sections(development),
        *evidence,
        benchmarks_section(subject, holdout),
        *refusal_sections(subject.model, [rival.model for rival in rivals], development, holdout),
    ]


def _cautions(findings: Findings, resolution: Resolution) -> list[str]:
    """What a reviewer must see before signing."""
    cautions = [] if findings.dataset.out_of_time else [_NOT_OUT_OF_TIME]
    champion = resolution.champion
    if champion and not champion.validation.passed and resolution.decision.outcome != "promoted":
        cautions.append(f"The champion is still live, and fails. {' '.join(champion.validation.failures)}")
    cautions += findings.check.warnings
    cautions += [f"The family {f.family} {f.reason}" for f in findings.selection.unfitted if f.failed]
    if champion and champion.seen_rows:
        cautions.append(
            f"The champion was fitted on {champion.seen_rows:,} of the holdout's rows, which flatters it."
        )
    return cautions


def _limits(findings: Findings, subject: Candidate | None) -> list[str]:
    found = limits(subject.validation) if subject else []
    if len(findings.candidates) > 1:
        found.append(
            f"{len(findings.candidates)} candidates faced the same holdout, "
            "so the chance that one passes by luck "
            "is greater than for one alone."
        )
    found.append("A firm that stops filing without a recorded default counts as a survivor of its last year.")
    return found
