"""Charts of distances to default."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pdgate.reporting.panels import date_axis, firm_panels, legend_above
from pdgate.reporting.style import BAND, BLUE, GREY, INK, ORANGE, RED


def draw_range(figure: Figure, data: pd.DataFrame) -> None:
    axes = figure.subplots()
    axes.plot(data["date"], data["median"], color=BLUE, label="Median")
    axes.fill_between(
        data["date"], data["lower_quartile"], data["upper_quartile"], color=BAND, label="Middle half"
    )
    axes.plot(
        data["date"],
        data["weighted"],
        color=INK,
        linewidth=1,
        linestyle="--",
        label="Mean, weighted by liabilities",
    )
    axes.plot(data["date"], data["lowest"], color=RED, linewidth=1, label="Lowest")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel("Distance to default")
    date_axis(axes)
    legend_above(figure)


def draw_sectors(figure: Figure, data: pd.DataFrame) -> None:
    axes = figure.subplots()
    wide = data.pivot(index="date", columns="sector", values="median")
    lines = axes.plot(wide.index, wide.to_numpy(), linewidth=1.2)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel("Median distance to default")
    date_axis(axes)
    figure.legend(lines, [str(name)[:24] for name in wide.columns], loc="outside upper left", ncols=4)


def draw_firms(figure: Figure, data: pd.DataFrame) -> None:
    for axes, rows in firm_panels(figure, data):
        axes.plot(rows["date"], rows["two_equation"], color=BLUE, linewidth=1.1, label="Two equations")
        axes.plot(rows["date"], rows["iterative"], color=ORANGE, linewidth=0.8, label="Iterative")
        axes.axhline(0, color=GREY, linewidth=0.8)
        if pd.notna(failed := rows["default_date"].iloc[0]):
            axes.axvline(failed, color=RED, linewidth=1, linestyle=":", label="Default")
        date_axis(axes, 5)  # with fewer, matplotlib has no step for a span of 19 to 24 months
    figure.supylabel("Distance to default", fontsize=9)
    legend_above(figure)


def draw_approach(figure: Figure, data: pd.DataFrame) -> None:
    axes = figure.subplots()
    months = -data["months_before"]
    axes.plot(months, data["failed_median"], color=RED, label="Failed firms, median")
    axes.fill_between(
        months,
        data["failed_lower"],
        data["failed_upper"],
        color=RED,
        alpha=0.12,
        linewidth=0,
        label="Their middle half",
    )
    axes.plot(months, data["sound_median"], color=BLUE, label="Sound firms on the same dates, median")
    axes.axhline(0, color=GREY, linewidth=0.8)
    ticks = np.arange(0, data["months_before"].max() + 1, 6)
    axes.set_xticks(-ticks, [f"{tick:.0f}" for tick in ticks])
    axes.set(xlabel="Months before default", ylabel="Distance to default")
    legend_above(figure)
