"""A validation as blocks of a report."""

from pdgate.reporting.blocks import Section
from pdgate.validation.assessment.result import Assessment
from pdgate.validation.report.evidence import calibration, discrimination, listing, scale, stability
from pdgate.validation.report.evidence.summary import gate_table, limits, scope_facts, warning_text

__all__ = ["evidence_sections", "gate_table", "limits", "scope_facts", "warning_text"]


def evidence_sections(validation: Assessment) -> list[Section]:
    """Everything that the tests found, in reading order. A section with nothing to show is left out."""
    contents = {
        "Discrimination": discrimination.ranking_blocks,
        "Calibration": calibration.grade_blocks,
        "Traffic lights": calibration.light_blocks,
        "Homogeneity and heterogeneity": scale.scale_blocks,
        "Stability": stability.population_blocks,
        "Migration": stability.migration_blocks,
        "Cut-off and cost": discrimination.cost_blocks,
        "Segments": listing.segment_blocks,
        "All tests": listing.test_blocks,
        "Policy": listing.policy_blocks,
    }
    return [Section(title, blocks) for title, build in contents.items() if (blocks := build(validation))]
