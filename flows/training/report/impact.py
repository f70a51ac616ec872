"""Challenger against champion, and how grades and capital would move."""

import pandas as pd

from pdgate.flows.training.decision import Resolution
from pdgate.models.capital import capital_table
from pdgate.models.options import CapitalOptions
from pdgate.models.pd.regrading import Regrading, regrade
from pdgate.reporting.blocks import Block, Facts, Section, Table
from pdgate.validation.promotion.recalibration import Recalibration
from pdgate.validation.run import Validation


def head_to_head(resolution: Resolution) -> list[Block]:
    decision, subject, champion = resolution.decision, resolution.subject, resolution.champion
    if not (subject and champion and decision.comparison and resolution.situation.champion):
        return []

    def gates(validation: Validation) -> str:
        return "passed" if validation.passed else "failed"

    found, label = decision.comparison, resolution.situation.champion.label
    lines = [
        (
            "Challenger",
            subject.label,
            found.challenger_auc,
            found.challenger_log_loss,
            gates(subject.validation),
        ),
        ("Champion", label, found.champion_auc, found.champion_log_loss, gates(champion.validation)),
    ]
    table = pd.DataFrame(lines, columns=["role", "model", "auc", "log_loss", "gates"])
    title = "Challenger against champion, on the same holdout"
    note = "" if found.reason in decision.reason else found.reason
    return [Table("head_to_head", title, table, {"auc": ".4f", "log_loss": ".5f"}, note, ("gates",))]


def regrading_of(resolution: Resolution, newest: pd.Index) -> Regrading | None:
    """`newest` marks the snapshot's newest filings."""
    subject, champion, pds = resolution.subject, resolution.champion, resolution.pds
    if not subject or not champion or pds is None or newest.empty:
        return None
    return regrade(champion.stored.model.scale_, champion.pds[newest], subject.model.scale_, pds[newest])


def regrading_fact(regrading: Regrading) -> dict[str, str]:
    moved = f"{regrading.share:.1%} of the {regrading.firms:,} newest filings"
    return {"Would change grade": f"{moved}: {regrading.upgraded:,} up, {regrading.downgraded:,} down"}


def recalibration_section(recalibration: Recalibration) -> Section:
    years = "-".join(dict.fromkeys(map(str, (recalibration.first_year, recalibration.last_year))))
    effect = "raises" if recalibration.shift >= 0 else "lowers"
    facts = {
        "Parent": f"Version {recalibration.parent}, whose ranking of firms this version keeps",
        "Shift in log-odds": f"{recalibration.shift:+.3f}, which {effect} every PD",
        "Learnt from": f"FY{years}, so that those years expect the defaults that they had",
        "Tested on": "The later closed years only. Every figure in this report is from them.",
    }
    return Section("Recalibration", [Facts(facts)])


def impact_section(
    resolution: Resolution, newest: pd.DataFrame, regrading: Regrading | None, options: CapitalOptions
) -> Section:
    """`newest` holds the snapshot's newest filings, under its index."""
    assert resolution.subject and resolution.pds is not None
    pds = {f"Challenger, {resolution.subject.label}": resolution.pds[newest.index].to_numpy()}
    blocks: list[Block] = []
    if resolution.champion and resolution.situation.champion and regrading:
        moves = regrading.moves.rename_axis("From \\ to").reset_index()
        note = "Rows are the champion's grades and columns the challenger's."
        note += "" if regrading.same_scale else " Each model has its own scale."
        blocks.append(Table("grade_moves", f"Grades of the {len(newest):,} newest filings", moves, note=note))
        label = resolution.situation.champion.label
        pds[f"Champion, {label}"] = resolution.champion.pds[newest.index].to_numpy()
    lines = []
    for label, values in pds.items():
        capital = capital_table(values, options, revenue=newest["revenue"], currency=newest["currency"])
        shares = capital[["rwa", "capital", "expected_loss"]].sum() / capital["exposure"].sum()
        lines.append((label, values.mean(), *shares))
    table = pd.DataFrame(lines, columns=["model", "mean_pd", "risk_weight", "capital", "expected_loss"])
    note = (
        "Basel II IRB, as shares of exposure, "
        "with every firm given the same exposure and the [capital] settings."
    )
    blocks.append(
        Table(
            "capital", "Capital on the newest filings", table, dict.fromkeys(table.columns[1:], ".2%"), note
        )
    )
    return Section("Effect on grades and capital", blocks)
