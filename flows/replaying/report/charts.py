"""Charts of a replay."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pdgate.reporting.panels import date_axis, legend_above
from pdgate.reporting.style import BAND, BLUE, GREEN, GREY, INK, ORANGE, RED

_MARKS = {
    "promoted": ("^", GREEN),
    "awaiting_approval": ("D", ORANGE),
    "kept": ("o", GREY),
    "rejected": ("X", RED),
    "unchanged": (".", GREY),
}
_LINES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, ":"))


def draw_timeline(figure: Figure, steps: pd.DataFrame) -> None:
    axes = figure.subplots()
    starts = pd.to_datetime(steps["as_of"])
    gap = starts.diff().median() if len(starts) > 1 else pd.Timedelta(days=365)
    steps = steps.assign(start=starts, end=starts.shift(-1).fillna(starts.iloc[-1] + gap))
    for health, colour in (("passing", BAND), ("failing", "#f0b9b5")):
        spans = steps[steps["health"] == health]
        if len(spans):
            widths = spans["end"] - spans["start"]
            axes.barh([0] * len(spans), widths, 0.8, spans["start"], color=colour, label=f"Champion {health}")
    for _, reign in steps.groupby("version"):
        start, end = reign["start"].iloc[0], reign["end"].iloc[-1]
        name = reign["family"].iloc[0] + ("\nshifted" if reign["recalibrated"].iloc[0] else "")
        narrow = (end - start) / (steps["end"].iloc[-1] - starts.iloc[0]) < 0.012 * len(
            reign["family"].iloc[0]
        )
        axes.vlines(start, -0.4, 0.4, color=INK, linewidth=1)
        axes.text(
            start + (end - start) / 2, 0, name, ha="center", va="center", fontsize=7.5, rotation=90 * narrow
        )
    for decision, (marker, colour) in _MARKS.items():
        if len(days := steps.loc[steps["decision"] == decision, "start"]):
            label = decision.replace("_", " ").capitalize()
            axes.plot(days, [0.75] * len(days), marker, color=colour, markersize=6, label=label)
    axes.set_yticks([0, 0.75], ["Champion", "Decision"])
    axes.set(ylim=(-0.5, 1), xlim=(starts.iloc[0] - gap / 3, steps["end"].iloc[-1]))
    axes.grid(visible=False)
    date_axis(axes, 14)
    legend_above(figure, 6)


def draw_defaults(figure: Figure, years: pd.DataFrame) -> None:
    axes = figure.subplots()
    observed = years.groupby("fiscal_year")["observed"].max()
    axes.bar(observed.index, observed, color=BAND, label="Observed")
    _by_strategy(figure, axes, years, "expected")
    axes.set_ylabel("Defaults (lines: expected)")


def draw_auc(figure: Figure, years: pd.DataFrame) -> None:
    axes = figure.subplots()
    _by_strategy(figure, axes, years, "auc")
    axes.set_ylabel("AUC")


def _by_strategy(figure: Figure, axes: Axes, years: pd.DataFrame, column: str) -> None:
    for (name, rows), (colour, line) in zip(years.groupby("strategy", sort=False), _LINES, strict=False):
        axes.plot(rows["fiscal_year"], rows[column].astype(float), line, marker="o", color=colour, label=name)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("Fiscal year")
    legend_above(figure)
