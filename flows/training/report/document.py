"""The retrain's report, put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pdgate.expectations.training import TableCheck
from pdgate.flows.training.backtest import Backtest
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.fitting import fitting_columns
from pdgate.flows.training.registration import Candidate
from pdgate.flows.training.report.candidates import benchmarks_section, candidates_section, reference_sections
from pdgate.flows.training.report.impact import head_to_head, impact_section
from pdgate.flows.training.report.lineage import data_section, provenance_section
from pdgate.flows.training.selection import Selection
from pdgate.infra.identity import current_user
from pdgate.infra.simulated import describe_data
from pdgate.infra.table.snapshot import read_snapshot
from pdgate.models.options import CapitalOptions
from pdgate.models.pd.report.cycle import cycle_sections
from pdgate.reporting.blocks import Block, Document, Section, Text, Verdict
from pdgate.validation.promotion.rule import Decision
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


def retrain_document(
    findings: Findings,
    decision: Decision,
    backtest: Backtest | None,
    *,
    barred: Mapping[int, str],
    capital: CapitalOptions,
    run_id: str,
) -> Document:
    dataset = findings.dataset
    subject = next(
        (c for c in findings.candidates if decision.subject and c.version == decision.subject.version), None
    )
    headline, status = _HEADLINES[decision.outcome]
    if subject and decision.outcome in ("promoted", "awaiting_approval"):
        headline = f"{headline}: {subject.label}"
    summary: list[Block] = [Verdict(headline, decision.reason, status)]
    sections = [data_section(dataset, findings.check)]
    cautions = _cautions(findings, backtest)
    if subject:
        summary.append(gate_table(subject.validation))
        if backtest and decision.comparison:
            note = "" if decision.comparison.reason in decision.reason else decision.comparison.reason
            summary.append(head_to_head(subject, backtest, note))
        summary += [scope_facts(subject.validation), *warning_text(subject.validation)]
        sections += _subject_sections(subject, backtest, dataset, capital)
    summary += [Text(caution, "warning") for caution in cautions]
    sections += [
        candidates_section(findings.selection, findings.candidates, barred),
        *(reference_sections(subject, findings.candidates) if subject else []),
        Section("Limits of the evidence", [Text(text) for text in [*cautions, *_limits(findings, subject)]]),
        provenance_section(findings.provenance, run_id, current_user()),
    ]
    result = {
        "decision": decision.outcome,
        "reason": decision.reason,
        "version": subject and subject.version,
        "candidates": [candidate.on_record() for candidate in findings.candidates],
        "validation": subject and subject.validation.to_dict(),
        "comparison": decision.comparison and decision.comparison.to_dict(),
        "provenance": findings.provenance,
    }
    data = f"{describe_data(dataset.batches)} as of {dataset.as_of}"
    subtitle = f"{subject.label}, on {data}".capitalize() if subject else data.capitalize()
    return Document(
        "Model validation", subtitle, decision.outcome.replace("_", " "), summary, sections, result
    )


def _subject_sections(
    subject: Candidate, backtest: Backtest | None, dataset: Dataset, capital: CapitalOptions
) -> list[Section]:
    rows = read_snapshot(dataset.snapshot)
    newest = newest_rows(rows[["sample", "fiscal_year"]].rename(columns={"fiscal_year": "year"}))
    development = rows.loc[rows["sample"] == "development", fitting_columns(dataset.variables)]
    return [
        *subject.model.sections(development),
        *evidence_sections(subject.validation),
        *cycle_sections(rows),
        benchmarks_section(subject, rows[rows["sample"] == "holdout"]),
        impact_section(subject, backtest, rows[newest & (rows["sample"] != "development")], capital),
    ]


def _cautions(findings: Findings, backtest: Backtest | None) -> list[str]:
    """What a reviewer must see before signing."""
    cautions = [] if findings.dataset.out_of_time else [_NOT_OUT_OF_TIME]
    cautions += findings.check.warnings
    cautions += [f"The family {f.family} {f.reason}" for f in findings.selection.unfitted if f.failed]
    if backtest and backtest.seen_rows:
        cautions.append(
            f"The champion was fitted on {backtest.seen_rows:,} of the holdout's rows, which flatters it."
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
