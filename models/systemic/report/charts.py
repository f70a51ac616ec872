"""Charts of tails and of linkage."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pdgate.reporting.panels import date_axis, firm_panels, legend_above
from pdgate.reporting.style import BAND, BLUE, GREY, INK, LIGHT, ORANGE, RED, percent_axis, shortened

ALL_FIRMS, ALL_PAIRS = TOTALS = "All firms", "All pairs"
MOST_LABELLED = 24


def draw_heat_map(figure: Figure, data: pd.DataFrame) -> None:
    """`data` has firm_id, sector and dli, then a column of linkages for each firm."""
    axes = figure.subplots()
    matrix = data.iloc[:, 3:].to_numpy(dtype=float, copy=True)
    np.fill_diagonal(matrix, np.nan)
    highest = max(float(np.nan_to_num(matrix).max()), 0.1)
    colours = colormaps["Blues"].with_extremes(bad=LIGHT)
    image = axes.pcolormesh(matrix, cmap=colours, vmin=0, vmax=highest)
    names, middles = [shortened(name) for name in data.iloc[:, 0]], np.arange(len(data)) + 0.5
    axes.set_xticks(middles, names, rotation=90, fontsize=7.5)
    axes.set_yticks(middles, names, fontsize=7.5)
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.tick_params(length=0, labelcolor=INK)
    axes.spines[:].set_visible(False)
    if len(data) <= MOST_LABELLED:
        for row, column in np.argwhere(matrix >= 0.005):
            value = matrix[row, column]
            colour = "white" if value > 0.6 * highest else INK
            axes.text(
                column + 0.5,
                row + 0.5,
                f"{100 * value:.0f}",
                ha="center",
                va="center",
                fontsize=7,
                color=colour,
            )
    sizes = data.iloc[:, :3].groupby("sector", sort=False).size()
    for edge in sizes.cumsum().iloc[:-1]:
        axes.axhline(edge, color=INK, linewidth=0.7)
        axes.axvline(edge, color=INK, linewidth=0.7)
    if len(sizes) > 1:
        side = axes.secondary_yaxis("right")
        side.set_ticks(
            list(sizes.cumsum() - sizes / 2), [str(name)[:22] for name in sizes.index], fontsize=7.5
        )
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)
    figure.colorbar(image, location="top", shrink=0.4, aspect=30, format="{x:.0%}", label="Linkage")


def _draw_paths(figure: Figure, data: pd.DataFrame) -> Axes:
    """`data` has the date, then a column for each line. A total is black, so sectors keep their colours."""
    axes, lines = figure.subplots(), []
    for name, values in data.iloc[:, 1:].items():
        colour, width = (INK, 1.8) if name in TOTALS else (None, 1.1)
        lines += axes.plot(data.iloc[:, 0], values.to_numpy(dtype=float), color=colour, linewidth=width)
    date_axis(axes)
    figure.legend(lines, [str(name)[:24] for name in data.columns[1:]], loc="outside upper left", ncols=4)
    return axes


def draw_linkage(figure: Figure, data: pd.DataFrame) -> None:
    axes = _draw_paths(figure, data)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Mean linkage")
    percent_axis(axes)


def draw_dli(figure: Figure, data: pd.DataFrame) -> None:
    _draw_paths(figure, data).set(yscale="log", ylabel="Median DLI (daily probability)")


def draw_hill(figure: Figure, data: pd.DataFrame) -> None:
    for axes, rows in firm_panels(figure, data):
        size, index = rows["tail_size"], rows["tail_index"]
        margin = 1.96 * index / np.sqrt(size)
        axes.plot(size, index, color=BLUE, linewidth=1.1, label="Hill's estimate")
        axes.fill_between(size, index - margin, index + margin, color=BAND, label="95% interval")
        chosen = rows[rows["chosen"]]
        axes.plot(chosen["tail_size"], chosen["tail_index"], "o", color=RED, label="Chosen tail")
        axes.set_ylim(0, max(6, 1.5 * data.loc[data["chosen"], "tail_index"].max()))
    figure.supxlabel("Losses in the tail, m", fontsize=9)
    figure.supylabel("Tail index, α", fontsize=9)
    legend_above(figure)


def draw_normal_qq(figure: Figure, data: pd.DataFrame) -> None:
    for axes, rows in firm_panels(figure, data):
        axes.plot(rows["normal"], rows["observed"], ".", color=BLUE, markersize=3, label="Daily losses")
        axes.axline((0, 0), slope=1, color=GREY, linewidth=1, label="Normal distribution")
    figure.supxlabel("Normal quantile", fontsize=9)
    figure.supylabel("Loss, in standard deviations", fontsize=9)
    legend_above(figure)


def draw_pareto_qq(figure: Figure, data: pd.DataFrame) -> None:
    for axes, rows in firm_panels(figure, data):
        axes.plot(rows["fitted"], rows["observed"], ".", color=BLUE, markersize=3, label="Losses in the tail")
        ends = [rows["fitted"].min(), rows["fitted"].max()]
        axes.plot(ends, ends, color=ORANGE, linewidth=1, label="Fitted Pareto tail")
        axes.axhline(1, color=RED, linewidth=1, linestyle=":", label="Threshold")
        axes.set(xscale="log", yscale="log")
    figure.supxlabel("Fitted quantile / threshold", fontsize=9)
    figure.supylabel("Loss / threshold", fontsize=9)
    legend_above(figure)
