"""The report on PDs from another system."""

from collections.abc import Mapping

from pdgate.reporting.blocks import Document, Facts, Section, Text, Verdict
from pdgate.validation.assessment.result import Assessment
from pdgate.validation.report.evidence import evidence_sections, gate_table, limits, scope_facts, warning_text


def validation_document(validation: Assessment, name: str, lineage: Mapping[str, str]) -> Document:
    return Document(
        title="Validation of PDs",
        subtitle=name,
        outcome="passed" if validation.passed else "failed",
        summary=[
            verdict(validation),
            gate_table(validation),
            scope_facts(validation),
            *warning_text(validation),
        ],
        sections=[
            *([Section("Data lineage", [Facts(lineage)])] if lineage else []),
            *evidence_sections(validation),
            Section("Limits of the evidence", [Text(sentence) for sentence in limits(validation)]),
        ],
        result=validation.to_dict(),
    )


def verdict(validation: Assessment) -> Verdict:
    """The conclusion, with the gates that warn or do not apply beside it."""
    labels = {
        "fail": "Failed",
        "not computed": "Could not be computed",
        "warn": "Passed with a warning",
        "not applicable": "Not applicable to these data",
    }
    sentences = [
        f"{label}: {', '.join(names)}."
        for status, label in labels.items()
        if (names := [gate.title.lower() for gate in validation.gates if gate.status == status])
    ]
    applied = sum(gate.status != "not applicable" for gate in validation.gates)
    if validation.passed:
        return Verdict(f"Passed: the PDs clear all {applied} gates that apply", " ".join(sentences), "pass")
    blocking = len(validation.failures)
    headline = f"Failed: the PDs do not clear {blocking} of the {applied} gates that apply"
    return Verdict(headline, " ".join(sentences), "fail")
