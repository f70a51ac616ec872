"""Report sections that every family has: PD curves, and how the inputs are treated."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pdgate.models.pd.report.fitted import FittedModel
from pdgate.models.pd.rows.features import Feature
from pdgate.reporting.blocks import Block, Chart, Facts, Section, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVE_ROWS = 200
_CURVE_QUANTILES = (0.01, 0.025, 0.05, *np.linspace(0.1, 0.9, 9), 0.95, 0.975, 0.99)
_PANEL_COLUMNS, _MAX_PANELS = 4, 16


def _numeric(model: FittedModel) -> list[Feature]:
    return [feature for feature in model._features() if feature.kind == "value"]


def pd_curves(model: FittedModel, development: pd.DataFrame) -> pd.DataFrame:
    """Partial dependence: the mean PD when one variable is set to a value and the others stay as they are.

    The variable that moves the PD most comes first.
    """
    rows = development[model.inputs]
    rows = rows.iloc[:: max(1, len(rows) // (50 * _CURVE_ROWS))]
    # The middle rows of equal slices by PD stand for the rest.
    middles = ((np.arange(_CURVE_ROWS) + 0.5) * len(rows) / _CURVE_ROWS).astype(int)
    rows = rows.iloc[np.argsort(model.predict_pd(rows), kind="stable")[middles]]
    grids = {
        feature.column: np.unique(
            np.quantile(feature.values(development), _CURVE_QUANTILES, method="nearest")
        )
        for feature in _numeric(model)
    }
    points = [(name, value) for name, grid in grids.items() for value in grid]
    curves = pd.DataFrame(points, columns=["variable", "value"])
    varied = rows.iloc[np.tile(np.arange(_CURVE_ROWS), len(curves))].astype(dict.fromkeys(grids, float))
    for name in grids:
        chosen = np.repeat(curves["variable"].eq(name).to_numpy(), _CURVE_ROWS)
        varied[name] = np.where(chosen, np.repeat(curves["value"].to_numpy(), _CURVE_ROWS), varied[name])
    curves["pd"] = model.predict_pd(varied).reshape(-1, _CURVE_ROWS).mean(axis=1)
    reach = curves.groupby("variable")["pd"].transform(np.ptp)
    return curves.iloc[np.argsort(-reach.to_numpy(), kind="stable")].reset_index(drop=True)


def curve_section(model: FittedModel, development: pd.DataFrame) -> list[Section]:
    """The PD curves, or nothing for a model without variables."""
    if not _numeric(model):
        return []
    curves = pd_curves(model, development)
    count = curves["variable"].nunique()
    note = "The mean PD with one variable set to each value from its 1st to its 99th percentile, as capped."
    if count > _MAX_PANELS:
        note += f" These {_MAX_PANELS} of {count} variables move it most; the chart's data holds all."
    height = 1.7 * math.ceil(min(count, _MAX_PANELS) / _PANEL_COLUMNS) + 0.3
    chart = Chart("pd_curves", "PD against each variable", curves, _draw_curves, note, (7.5, height))
    return [Section("PD curves", [chart, _effects_table(curves)])]


def _effects_table(curves: pd.DataFrame) -> Table:
    ends = curves.groupby("variable", sort=False).agg(
        low=("value", "first"), high=("value", "last"), pd_at_low=("pd", "first"), pd_at_high=("pd", "last")
    )
    ends["per_unit"] = (ends["pd_at_high"] - ends["pd_at_low"]) / (ends["high"] - ends["low"])
    formats = {"low": ".4g", "high": ".4g", "pd_at_low": ".3%", "pd_at_high": ".3%", "per_unit": ".3g"}
    note = "The two ends of each curve, and the mean marginal effect between them."
    return Table("curve_effects", "Effect of each variable over its range", ends.reset_index(), formats, note)


def _draw_curves(figure: Figure, curves: pd.DataFrame) -> None:
    from pdgate.reporting.style import BLUE, percent_axis

    panels = list(curves.groupby("variable", sort=False))[:_MAX_PANELS]
    columns = min(len(panels), _PANEL_COLUMNS)
    grid = figure.subplots(math.ceil(len(panels) / columns), columns, sharey=True, squeeze=False)
    for axes, (name, curve) in zip(grid.flat, panels, strict=False):
        axes.plot(curve["value"], curve["pd"], color=BLUE, marker=".")
        title = str(name)
        axes.set_title(title if len(title) <= 20 else f"{title[:19]}…")
        axes.locator_params(nbins=3)
        percent_axis(axes)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)
    grid[0, 0].set_ylim(bottom=0)
    figure.supylabel("Mean PD", fontsize="medium")


def inputs_section(model: FittedModel) -> Section:
    """Caps and imputed values, the candidates that could not be used, and the rating scale."""
    values = _numeric(model)
    treatment = pd.DataFrame(
        [(f.name, f.label, {1: "+", -1: "−", 0: "none"}[f.sign], f.low, f.high, f.fill) for f in values],
        columns=["variable", "meaning", "expected_sign", "lower_cap", "upper_cap", "value_if_missing"],
    )
    facts = {
        "Fitted on": f"{model.rows_:,} rows with {model.defaults_:,} defaults",
        "Cut-off": f"{model.scale_.cutoff:.2%}",
    }
    if rate := model.settings.population_default_rate:
        correction = model.offset_ - model.shift
        facts["Intercept correction"] = f"{correction:+.3f} in log-odds, for a default rate of {rate:.2%}"
    if model.shift:
        facts["Recalibration"] = (
            f"{model.shift:+.3f} in log-odds, added since the fit. It is in the PDs, their curves and the "
            "cut-off, and not in the coefficients or marginal effects"
        )
    shares = "Shares are those of the development rows before the recalibration." if model.shift else ""
    scale_formats = {"pd_from": ".3%", "pd_to": ".3%", "share": ".1%"}
    blocks: list[Block] = [
        Facts(facts),
        Table("inputs", "Caps and imputation", treatment, dict.fromkeys(treatment.columns[3:], ".4g")),
        Table("rating_scale", "Rating scale", model.scale_.table(), scale_formats, shares),
    ]
    if model.left_out_:
        unusable = pd.DataFrame(model.left_out_.items(), columns=["variable", "reason"])
        blocks.append(Table("unusable_variables", "Candidates that could not be used", unusable))
    return Section("Inputs and rating scale", blocks)
