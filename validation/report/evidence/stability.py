"""The mix of grades, the variables' drift, and migration."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pdgate.reporting.blocks import Block, Chart, Facts, Table, Text
from pdgate.validation.assessment.gates import ratio_shift, span
from pdgate.validation.assessment.result import Assessment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_GRADES_LABELLED = 16
_FEW_MOVES = 10


def population_blocks(validation: Assessment) -> list[Block]:
    grades, psi, spread = (
        validation.tables["grades"],
        validation.test("psi"),
        validation.test("concentration"),
    )
    newest = span(validation.scope.newest_years)
    facts = {"PSI over grades": f"{psi.status}: {psi.not_computed}"}
    if psi.statistic is not None:
        facts["PSI over grades"] = (
            f"{psi.statistic:.4f}, where chance alone would give about {psi.details['noise']:.4f}"
        )
        if shift := ratio_shift(psi.statistic, validation.variable_psi):
            facts["Ratios against grades"] = shift
    if spread.statistic is not None:
        facts["Concentration"] = (
            f"{spread.statistic:.3f}, on a scale from 0 for even grades to 1 for a single grade"
        )
    if (rise := validation.test("concentration_rise")).p_value is not None:
        facts["Concentration against development"] = (
            f"{rise.details['reference_index']:.3f} then, and {rise.statistic:.3f} in the newest filings "
            f"(p = {rise.p_value:.3f} for a rise; the test has little power, so judge the level)"
        )
    shares = grades[["grade", "development_share", "tested_share", "newest_share"]].dropna(axis="columns")
    if "tested_share" in shares and shares["tested_share"].equals(shares["newest_share"]):
        shares = shares.drop(columns="tested_share")
    draw = partial(_draw_shares, newest=f"Newest filings ({newest})" if newest else "Outside development")
    blocks: list[Block] = [
        Facts(facts),
        Chart("grade_shares", "Obligors by grade", shares, draw, size=(7.5, 2.8)),
    ]
    if validation.variable_psi:
        rows = [(name, test.statistic, test.status) for name, test in validation.variable_psi.items()]
        frame = pd.DataFrame(rows, columns=["variable", "psi", "status"]).sort_values("psi", ascending=False)
        note = (
            "Development against the newest filings, over bins frozen with the model, with one for missing "
            f"values. Over {validation.policy.warn_psi:g} warns."
        )
        blocks.append(Table("variable_psi", "PSI by variable", frame, {"psi": ".4f"}, note))
    return blocks


def migration_blocks(validation: Assessment) -> list[Block]:
    moves = validation.tables["migration"]
    tests = {"Downgraded": validation.test("upper_bandwidth"), "Upgraded": validation.test("lower_bandwidth")}
    if moves.empty:
        return [Text(f"There is no migration matrix: {tests['Upgraded'].not_computed}.")]
    facts = {
        label: "none"
        if test.statistic is None
        else f"{test.details['share_moved']:.1%} of those rated again; bandwidth {test.statistic:.3f}"
        for label, test in tests.items()
    }
    note = (
        "Each row is in percent of the firm-years that began in that grade, outside development; their "
        "number is on the right. An exit has no row in the next year, and no default. The chart's data "
        "holds the counts."
    )
    size = (7.5, min(1.0 + 0.3 * len(moves), 8.0))
    chart = Chart("migration", "Where firms were a year later", moves, _draw_moves, note, size)
    return [Facts(facts), chart, *_z_test_blocks(validation)]


def _z_test_blocks(validation: Assessment) -> list[Block]:
    cells, level = validation.tables["migration_z"], validation.policy.warning_level
    rejected = cells[cells["p_value"] <= level]
    text = Text(
        "The ECB's z-tests ask whether a move is commoner than the one that stops a grade short of it. "
        f"That is so, at p ≤ {level:g}, in {len(rejected)} of {len(cells)} cells. report.json holds them all."
    )
    if rejected.empty:
        return [text]
    remarks = np.select(
        [rejected["end_is_larger"], rejected["moved"] + rejected["moved_nearer"] < _FEW_MOVES],
        ["larger grade", "few moves"],
        "",
    )
    names = {"start": "from_grade", "end": "to_grade", "nearer": "nearer_grade"}
    frame = rejected.drop(columns="end_is_larger").rename(columns=names).assign(remark=remarks)
    note = (
        "A larger grade draws more firms by its size alone, and z is unreliable for few moves. The test of "
        "the order of migration, which may warn, allows for both and for the number of cells."
    )
    formats = {"z": ".2f", "p_value": "p"}
    return [text, Table("migration_z", "Moves commoner than a shorter one", frame, formats, note)]


def _draw_shares(figure: Figure, shares: pd.DataFrame, *, newest: str) -> None:
    from pdgate.reporting.style import BAND, BLUE, GREY, name_ticks, percent_axis

    looks = {
        "development_share": ("Development", GREY),
        "tested_share": ("Tested", BAND),
        "newest_share": (newest, BLUE),
    }
    axes = figure.subplots()
    samples = shares.columns[1:]
    width = 0.8 / len(samples)
    for place, sample in enumerate(samples):
        label, colour = looks[sample]
        middles = np.arange(len(shares)) + (place + 0.5) * width - 0.4
        axes.bar(middles, shares[sample], width * 0.92, color=colour, label=label)
    axes.set_xlabel("Grade")
    name_ticks(axes, list(shares["grade"]))
    percent_axis(axes)
    figure.legend(loc="outside upper right", ncols=3)


def _draw_moves(figure: Figure, moves: pd.DataFrame) -> None:
    from pdgate.reporting.style import INK, name_ticks, shortened

    counts, grades = moves.iloc[:, 1:].to_numpy(dtype=np.float64), list(moves["grade"])
    totals = counts.sum(axis=1)
    shares = counts / np.maximum(totals, 1)[:, None]
    axes = figure.subplots()
    across, down = np.arange(counts.shape[1] + 1) - 0.5, np.arange(len(grades) + 1) - 0.5
    axes.pcolormesh(
        across, down, np.sqrt(shares), cmap="Blues", vmin=0, vmax=1.1, edgecolors="white", linewidth=1
    )
    if len(grades) <= _MOST_GRADES_LABELLED:
        for row, column in np.argwhere(counts):
            colour = "white" if shares[row, column] > 0.45 else INK
            axes.text(
                column,
                row,
                f"{100 * shares[row, column]:.1f}",
                ha="center",
                va="center",
                color=colour,
                size=8,
            )
    name_ticks(axes, [*grades, "Default", "Exit"])
    if len(grades) <= 12 and max(map(len, grades)) <= 4:
        axes.tick_params(axis="x", labelrotation=0)
    axes.set_yticks(range(len(grades)), map(shortened, grades))
    axes.secondary_yaxis("right").set_yticks(range(len(grades)), [f"{total:,.0f}" for total in totals])
    axes.set(xlabel="A year later", ylabel="Grade", ylim=(down[-1], down[0]), xlim=(across[0], across[-1]))
    axes.grid(visible=False)
