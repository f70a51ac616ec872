"""What monitoring found, put together."""

from pdgate.flows.monitoring.champion import Monitoring
from pdgate.reporting.blocks import Block, Document, Section, Table, Text, Verdict
from pdgate.validation.report.evidence import evidence_sections, gate_table, limits


def summary_of(found: Monitoring) -> str:
    if found.validation is None:
        return "No filing or outcome has come after the champion, so there is nothing to test."
    basis = (
        f"{found.closed_rows:,} later filings have a known outcome, and {found.open_rows:,} are still open."
    )
    return " ".join([*found.breaches, basis])


def monitoring_document(found: Monitoring) -> Document:
    validation = found.validation
    if found.breaches:
        verdict = Verdict("Breach", summary_of(found), "fail")
    elif validation and validation.passed:
        verdict = Verdict("No breach", summary_of(found), "pass")
    else:
        verdict = Verdict("No breach, on too few outcomes for every test", summary_of(found), "warn")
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
        "breach" if found.breaches else "no breach",
        summary,
        sections,
        {
            "version": found.version,
            "breaches": found.breaches,
            "validation": validation and validation.to_dict(),
        },
    )
