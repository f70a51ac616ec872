"""Challenger against champion, and how grades and capital would move."""

import pandas as pd

from pdgate.flows.training.backtest import Backtest
from pdgate.flows.training.registration import Candidate
from pdgate.models.capital import capital_table
from pdgate.models.options import CapitalOptions
from pdgate.reporting.blocks import Block, Section, Table
from pdgate.validation.run import Validation


def head_to_head(subject: Candidate, backtest: Backtest, note: str) -> Table:
    def line(role: str, label: str, validation: Validation) -> tuple[object, ...]:
        return role, label, validation.auc, validation.log_loss, "passed" if validation.passed else "failed"

    lines = [
        line("Challenger", subject.label, subject.validation),
        line("Champion", backtest.label, backtest.validation),
    ]
    table = pd.DataFrame(lines, columns=["role", "model", "auc", "log_loss", "gates"])
    title = "Challenger against champion, on the same holdout"
    return Table("head_to_head", title, table, {"auc": ".4f", "log_loss": ".5f"}, note, ("gates",))


def impact_section(
    subject: Candidate, backtest: Backtest | None, newest: pd.DataFrame, options: CapitalOptions
) -> Section:
    """`newest` holds the snapshot's newest filings, under its index."""
    after = subject.model.predict_pd(newest)
    pds = {f"Challenger, {subject.label}": after}
    blocks: list[Block] = []
    if backtest:
        before = backtest.pds[newest.index].to_numpy()
        grades = [
            pd.Categorical(model.grade(values), model.scale_.labels)
            for model, values in ((backtest.stored.model, before), (subject.model, after))
        ]
        moves = pd.crosstab(grades[0], grades[1], dropna=False)
        moves = moves.set_axis(list(moves.columns), axis="columns").rename_axis("From \\ to").reset_index()
        note = "Rows are the champion's grades and columns the challenger's. Each model has its own scale."
        blocks.append(Table("grade_moves", f"Grades of the {len(newest):,} newest filings", moves, note=note))
        pds[f"Champion, {backtest.label}"] = before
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
