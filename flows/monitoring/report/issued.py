"""The back-test of the issued ratings, as part of the monitoring report."""

from dataclasses import replace

from pdgate.flows.monitoring.issued import IssuedBacktest
from pdgate.models.ratings.process import LEFT_OUT
from pdgate.reporting.blocks import Block, Chart, Section, Table, Text
from pdgate.validation.report.evidence import evidence_sections, gate_table

_EVIDENCE = ("Discrimination", "Calibration", "Traffic lights", "Migration", "All tests")


def issued_summary(issued: IssuedBacktest) -> str:
    if issued.validation is None:
        return "The issued ratings have no closed year to be tested on."
    found, years = issued.to_dict(), issued.validation.scope.years
    span = years[0] if len(years) == 1 else f"{years[0]} to {years[-1]}"
    auc = "" if found["auc"] is None else f", and an AUC of {found['auc']:.3f}"
    return (
        f"The {found['closed_rows']:,} issued ratings that stood at the start of {span} had "
        f"{found['observed']:,} defaults against {found['expected']:,.1f} expected{auc}."
    )


def issued_sections(issued: IssuedBacktest) -> list[Section]:
    blocks: list[Block] = [Text(issued_summary(issued))]
    if issued.hindsight:
        blocks.append(
            Text(
                f"{issued.hindsight:,} of them came from a model that learnt from data after the start of "
                "their year. Hindsight flatters these results.",
                "warning",
            )
        )
    if issued.back_filled:
        blocks.append(
            Text(f"{issued.back_filled:,} were back-filled: recorded after the day that they bear.")
        )
    if issued.validation:
        blocks.append(gate_table(issued.validation))
    if len(issued.early):
        formats = {"expected_in_full_year": ".1f", "p_value": "p"}
        blocks.append(Table("open_years", "Defaults so far in open years", issued.early, formats))
    if len(issued.process):
        note = (
            "At the start of each year. Customers with an outdated statement, a rating over 12 months old "
            "or no PD are shares of all that were not in default, and are left out of the tests. Overrides "
            "are a share of the rest."
        )
        shares = dict.fromkeys([*LEFT_OUT, "overridden"], ".1%")
        blocks.append(Table("process", "The rating process", issued.process, shares, note))
    if len(issued.overrides):
        note = "Overrides helped if their log loss is the lower. With few defaults, chance decides that."
        formats = {name: ".2f" if "expected" in name else ".4f" for name in issued.overrides.columns[3:-1]}
        blocks.append(
            Table("overrides", "Overrides beside the model's own PDs", issued.overrides, formats, note)
        )
    evidence = evidence_sections(issued.validation) if issued.validation else []
    sections = [
        Section("Issued ratings", blocks),
        *(
            Section(f"Issued ratings: {part.title.lower()}", part.blocks)
            for part in evidence
            if part.title in _EVIDENCE
        ),
    ]
    return [Section(section.title, list(map(_set_apart, section.blocks))) for section in sections]


def _set_apart(block: Block) -> Block:
    """The champion's evidence has tables of the same names."""
    return replace(block, name=f"issued_{block.name}") if isinstance(block, Table | Chart) else block
