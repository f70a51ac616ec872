"""The look that all charts share. The writer applies it, so `draw` functions need only the colours."""

from collections.abc import Sequence
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

INK, GREY, LIGHT = "#1c2733", "#66717e", "#dde2e8"
BLUE, ORANGE, GREEN, RED, PURPLE, TEAL = "#1f5591", "#c96a11", "#2c7a4b", "#b3261e", "#74529b", "#17879b"
BAND = "#c3d5ea"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, TEAL, GREY, "#a3852a")

SETTINGS = {
    "svg.fonttype": "none",  # Text stays text, so the browser's fonts draw Korean.
    "text.parse_math": False,
    "axes.formatter.useoffset": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "text.color": INK,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e9ecf0",
    "grid.linewidth": 0.7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
}


def percent_axis(axes: Axes, which: Literal["x", "y"] = "y") -> None:
    """Label an axis of fractions in percent, on a linear or a logarithmic scale."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(100 * value, 10):g}%"))


def name_ticks(axes: Axes, names: Sequence[str]) -> None:
    """Label the places 0, 1, 2... of the x axis, turning the names if they would touch."""
    labels = [shortened(name) for name in names]
    crowded = len(labels) * (max(map(len, labels)) + 1) > 100
    axes.set_xticks(range(len(labels)), labels, rotation=90 if crowded else 0)
    axes.set_xlim(-0.6, len(labels) - 0.4)
    axes.grid(visible=False, axis="x")


def shortened(name: str) -> str:
    """A user's label, cut so that it cannot squeeze the chart. Tables show it whole."""
    return name if len(name) <= 16 else f"{name[:15]}…"
