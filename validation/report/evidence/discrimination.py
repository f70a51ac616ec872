"""The ROC, CAP and cost curves."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from pdgate.reporting.blocks import Block, Chart, Facts, Table
from pdgate.validation.assessment.result import Assessment

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def ranking_blocks(validation: Assessment) -> list[Block]:
    curves, scope = validation.tables["curves"], validation.scope
    if curves.empty:
        return []
    titles = (
        f"ROC: AUC {validation.auc:.3f}, KS {validation.test('ks').statistic:.3f}",
        f"CAP: accuracy ratio {validation.test('accuracy_ratio').statistic:.3f}",
    )
    blocks: list[Block] = [
        Chart(
            "power_curves",
            "How well the PDs rank",
            curves.drop(columns="expected_cost"),
            partial(_draw_power, titles=titles, default_rate=scope.defaults / scope.obligors),
            "Obligors are flagged from the highest PD down. The further a curve is above the diagonal, the "
            "better.",
        )
    ]
    if (decline := validation.test("auc_decline")).details:
        aucs = "{development_auc:.3f} at development, {auc:.3f} now".format(**decline.details)
        blocks.append(Facts({"AUC on grades": f"{aucs} (p = {decline.p_value:.3f} for a decline)"}))
    if not (misses := validation.tables["worst_misses"]).empty:
        blocks.append(Table("worst_misses", "The defaulters with the lowest PDs", misses, {"pd": ".3%"}))
    return blocks


def cost_blocks(validation: Assessment) -> list[Block]:
    curves, hits, scope = validation.tables["curves"], validation.test("hit_ratio"), validation.scope
    if curves.empty or scope.cutoff is None:
        return []
    source = "fixed at development" if scope.own_model else "chosen on these same rows, which flatters it"
    facts = {
        "Cut-off": f"a PD of {scope.cutoff:.2%} or more is refused ({source})",
        "Defaulters refused (hit ratio)": f"{hits.statistic:.1%}",
        "Survivors refused (false alarms)": f"{hits.details['false_alarm_ratio']:.1%}",
    }
    if "accepted_default_rate" in hits.details:
        facts["Default rate among those accepted"] = f"{hits.details['accepted_default_rate']:.2%}"
    costs = scope.costs
    note = (
        f"A missed default costs {costs.missed_default:g} and a false alarm {costs.false_alarm:g}. The "
        f"cut-off is the cheapest with false alarms under {costs.max_false_alarms:.0%} and the two error "
        f"rates within {100 * costs.max_error_gap:g} points of each other, or else the one at which they "
        "are closest."
    )
    data = curves.iloc[1:].drop(columns="share_flagged")
    draw = partial(_draw_cost, cutoff=scope.cutoff)
    return [Facts(facts), Chart("cost_curve", "What each cut-off would cost", data, draw, note, (7.5, 3.0))]


def _draw_power(
    figure: Figure, curves: pd.DataFrame, *, titles: tuple[str, str], default_rate: float
) -> None:
    from pdgate.reporting.style import BLUE, GREY, percent_axis

    roc, cap = figure.subplots(1, 2)
    panels = (roc, "false_alarm_ratio", "Survivors flagged"), (cap, "share_flagged", "Obligors flagged")
    for (axes, column, label), title in zip(panels, titles, strict=True):
        axes.plot(curves[column], curves["hit_ratio"], color=BLUE, label="These PDs", clip_on=False, zorder=3)
        axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1, label="Chance")
        axes.set(xlim=(0, 1), ylim=(0, 1.01), xlabel=label, ylabel="Defaulters flagged", title=title)
        percent_axis(axes, "x")
        percent_axis(axes, "y")
    cap.plot([0, default_rate, 1], [0, 1, 1], color=GREY, linestyle=":", linewidth=1.2, label="Perfect")
    cap.legend(loc="lower right")


def _draw_cost(figure: Figure, curves: pd.DataFrame, *, cutoff: float) -> None:
    from pdgate.reporting.style import BLUE, INK, ORANGE, percent_axis

    curves = curves[curves["cutoff"] > 0]
    # The extreme PDs span decades in which nothing happens.
    middle = curves[(curves["hit_ratio"] + curves["false_alarm_ratio"]).between(0.04, 1.96)]
    curves = middle if len(middle) > 20 else curves
    marker = "o" if len(curves) <= 30 else ""
    cost, errors = figure.subplots(1, 2, sharex=True)
    cost.plot(curves["cutoff"], curves["expected_cost"], color=BLUE, marker=marker)
    errors.plot(
        curves["cutoff"], 1 - curves["hit_ratio"], color=ORANGE, marker=marker, label="Defaults missed"
    )
    errors.plot(
        curves["cutoff"], curves["false_alarm_ratio"], "--", color=BLUE, marker=marker, label="False alarms"
    )
    for axes, title in ((cost, "Expected cost per obligor"), (errors, "Error rates")):
        axes.axvline(cutoff, color=INK, linewidth=0.9, linestyle=":", label="Cut-off")
        axes.set(xscale="log" if len(curves) else "linear", xlabel="Cut-off PD", title=title, ylim=(0, None))
        percent_axis(axes, "x")
    percent_axis(errors, "y")
    figure.legend(*errors.get_legend_handles_labels(), loc="outside lower right", ncols=3)
