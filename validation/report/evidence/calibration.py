"""PDs against default rates, by grade and by year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pdgate.reporting.blocks import Block, Chart, Table
from pdgate.validation.assessment.portfolio import Counts
from pdgate.validation.assessment.result import Assessment
from pdgate.validation.calibration.one_factor import central_range
from pdgate.validation.report.evidence.summary import FEW_DEFAULTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RATES = dict.fromkeys(("pd_from", "pd_to", "mean_pd", "default_rate", "prudent_pd"), ".2%")
_YEARS_ACROSS = 7


def grade_blocks(validation: Assessment) -> list[Block]:
    grades, policy = validation.tables["grades"], validation.policy
    if not validation.scope.obligors:
        return []
    filled = grades[grades["obligors"] > 0]
    bands = [_band(validation.counts.of_grade(place), policy.asset_correlation) for place in filled.index]
    data = filled[["grade", "obligors", "mean_pd", "default_rate"]].copy()
    data[["band_low", "band_high"]] = bands
    status = np.select(
        [grades["obligors"] == 0, grades["binomial_p"] * len(filled) <= policy.binomial_level],
        ["empty", "fail"],
        np.where(grades["binomial_p"] <= policy.warning_level, "warn", "pass"),
    )
    table = grades.loc[:, ~grades.columns.str.endswith("_share")].assign(status=status)
    note = (
        "Jeffreys p takes defaults for independent. Binomial p allows for correlation; it fails at "
        f"{policy.binomial_level:g} divided by the {len(filled)} grades, and warns at "
        f"{policy.warning_level:g}."
    )
    if validation.scope.defaults < FEW_DEFAULTS:
        note += " The prudent PD is Pluto and Tasche's 90% bound for a grade pooled with all worse ones."
    else:
        table = table.drop(columns="prudent_pd")
    chart_note = _band_note(validation)
    if (filled["defaults"] == 0).any():
        chart_note += " A triangle on the floor is a grade without defaults."
    return [
        Chart("calibration", "Default rate and PD by grade", data, _draw_grades, chart_note),
        Table(
            "grades",
            "Grades, from best to worst",
            table,
            {**_RATES, "binomial_p": "p", "jeffreys_p": "p"},
            note,
        ),
    ]


def light_blocks(validation: Assessment) -> list[Block]:
    years, counts = validation.tables["years"], validation.counts
    if years.empty:
        return []
    blocks: list[Block] = []
    if len(years) > 1:
        data = years[["year", "obligors", "mean_pd", "default_rate"]].copy()
        places = np.flatnonzero(counts.by_year()[0])
        correlation = validation.policy.asset_correlation
        data[["band_low", "band_high"]] = [_band(counts[place : place + 1], correlation) for place in places]
        note = _band_note(validation)
        blocks.append(Chart("years", "Default rate and PD by year", data, _draw_years, note, (7.5, 2.8)))
    note = (
        "If the PDs are right, half of all years are green, 30% yellow, 15% orange and 5% red. The gate "
        "uses the colours that allow for correlation."
    )
    colours = ("correlated_colour", "independent_colour")
    return [
        *blocks,
        Table("traffic_lights", "Years", years, _RATES, note, colours),
        *_zone_tables(validation),
    ]


def _zone_tables(validation: Assessment) -> list[Table]:
    """Grades down and years across, in as many tables as fit a printed page's width."""
    zones = validation.tables["zones"]
    cells = [
        f"{zone} {defaults:,}/{size:,}"
        for zone, defaults, size in zones[["zone", "defaults", "obligors"]].to_numpy()
    ]
    grid = zones.assign(cell=cells).pivot(index="grade", columns="year", values="cell")
    grid = grid.reindex(
        index=validation.tables["grades"]["grade"], columns=validation.tables["years"]["year"]
    )
    parts = np.array_split(grid.columns.to_numpy(), -(-len(grid.columns) // _YEARS_ACROSS))
    note = (
        "Defaults/obligors. Green reaches the 95% quantile of the correlated binomial, and red is above "
        "the 99.9% quantile. Among many cells, about one in twenty may be yellow by chance."
    )
    return [
        Table(
            "zones",
            "Zones by grade and year" + ", continued" * (place > 0),
            grid[years].rename_axis(columns=None).reset_index(),
            note=note if place == len(parts) - 1 else "",
            status_columns=years.tolist(),
        )
        for place, years in enumerate(parts)
    ]


def _band(counts: Counts, correlation: float) -> tuple[float, float]:
    sizes, _, pds = counts.by_year()
    low, high = central_range(sizes[sizes > 0], pds[sizes > 0], correlation)
    return low / sizes.sum(), high / sizes.sum()


def _band_note(validation: Assessment) -> str:
    return (
        "If the PDs are right, the default rate falls within the band at least 95% of the time, at an asset "
        f"correlation of {100 * validation.policy.asset_correlation:g}%."
    )


def _draw_grades(figure: Figure, grades: pd.DataFrame) -> None:
    axes = figure.subplots()
    values = grades[["mean_pd", "default_rate", "band_low", "band_high"]].to_numpy()
    floor = max(values[values > 0].min(initial=1.0) / 1.6, 1e-6)
    axes.set(yscale="log", ylim=(floor, max(values.max() * 1.4, floor * 12)), xlabel="Grade")
    _draw_rates(figure, axes, grades, grades["grade"], floor)


def _draw_years(figure: Figure, years: pd.DataFrame) -> None:
    axes = figure.subplots()
    _draw_rates(figure, axes, years, years["year"], 0.0)
    axes.set_ylim(bottom=0)


def _draw_rates(figure: Figure, axes: Axes, data: pd.DataFrame, names: pd.Series, floor: float) -> None:
    from pdgate.reporting.style import BAND, BLUE, INK, name_ticks, percent_axis

    places = np.arange(len(data))
    low, high, pds, rates = (
        np.maximum(data[column].to_numpy(), floor)
        for column in ("band_low", "band_high", "mean_pd", "default_rate")
    )
    half = min(0.3, 0.045 * len(data) + 0.02)
    axes.bar(places, high - low, 2 * half, bottom=low, color=BAND, label="95% band")
    axes.hlines(pds, places - half, places + half, color=BLUE, linewidth=1.8, label="Mean PD")
    none = (data["default_rate"] < floor).to_numpy()
    axes.plot(places[~none], rates[~none], "o", color=INK, label="Default rate", clip_on=False)
    axes.plot(places[none], rates[none], "v", color=INK, clip_on=False, in_layout=False)
    name_ticks(axes, list(names))
    percent_axis(axes)
    figure.legend(loc="outside upper right", ncols=3)
