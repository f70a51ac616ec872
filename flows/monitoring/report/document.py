"""What monitoring found, put together."""

from pdgate.flows.monitoring.champion import Monitoring
from pdgate.flows.monitoring.issued import IssuedBacktest
from pdgate.flows.monitoring.report.issued import issued_sections, issued_summary
from pdgate.reporting.blocks import Block, Document, Section, Table, Text, Verdict
from pdgate.validation.report.evidence import evidence_sections, gate_table, limits


def breaches_of(found: Monitoring, issued: IssuedBacktest | None) -> list[str]:
    return [*found.breaches, *(issued.breaches if issued else ())]


def summary_of(found: Monitoring, issued: IssuedBacktest | None) -> str:
    basis = (
        f"{found.closed_rows:,} later filings have a known outcome, and {found.open_rows:,} are still open."
        if found.validation
        else "No filing or outcome has come after the champion, so it cannot be tested yet."
    )
    return " ".join([*breaches_of(found, issued), basis, *([issued_summary(issued)] if issued else ())])


def monitoring_document(found: Monitoring, issued: IssuedBacktest | None) -> Document:
    validation, breaches = found.validation, breaches_of(found, issued)
    if breaches:
        verdict = Verdict("Breach", summary_of(found, issued), "fail")
    elif validation and validation.passed:
        verdict = Verdict("No breach", summary_of(found, issued), "pass")
    else:
        verdict = Verdict("No breach, on too few outcomes for every test", summary_of(found, issued), "warn")
    summary: list[Block] = [verdict]
    sections: list[Section] = []
    if validation:
        summary += [
            gate_table(validation),
            Text("Too few defaults are no breach here, and the AUC counts only once there are enough."),
            Table(
                "open_years",
                "Defaults so far in open years",
                found.early,
                {"expected_in_full_year": ".1f", "p_value": "p"},
            ),
        ]
        sections = [
            *evidence_sections(validation),
            Section("Limits of the evidence", list(map(Text, limits(validation)))),
        ]
    return Document(
        "Monitoring",
        f"Version {found.version} ({found.family}), on {found.description} as of {found.as_of}",
        "breach" if breaches else "no breach",
        summary,
        [*(issued_sections(issued) if issued else ()), *sections],
        {
            "version": found.version,
            "breaches": breaches,
            "issued": issued and issued.to_dict(),
            "validation": validation and validation.to_dict(),
        },
    )
