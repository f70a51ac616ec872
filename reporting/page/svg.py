"""Charts as SVG that can stand inside a page."""

import io
import re
import threading
import warnings
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter

from pdgate.reporting.blocks import Chart
from pdgate.reporting.style import SETTINGS

# Matplotlib's settings and the warning filters belong to the whole process.
_DRAWING = threading.Lock()
_GROUP_ID = re.compile(r'<g id="[^"]*"')


def chart_svg(chart: Chart, salt: str) -> str:
    """Draw a chart. `salt` keeps its ids apart from those of other charts on the page."""
    output = io.StringIO()
    style: list[str | dict[str, Any]] = ["default", {**SETTINGS, "svg.hashsalt": salt}]
    with _DRAWING, matplotlib.style.context(style), warnings.catch_warnings():
        # Matplotlib only measures the text. The browser draws it, with fonts that have the glyphs.
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .*missing from")
        warnings.filterwarnings("ignore", message="Matplotlib currently does not support")
        figure = Figure(figsize=chart.size, layout="constrained")
        chart.draw(figure, chart.data)
        _use_plain_log_labels(figure)
        figure.savefig(
            output, format="svg", dpi=144, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    markup = output.getvalue()
    return _GROUP_ID.sub("<g", markup[markup.index("<svg") :])


def _use_plain_log_labels(figure: Figure) -> None:
    """Logarithmic axes label themselves in mathtext, which is off so that users' `$` stays text."""
    label = FuncFormatter(lambda value, _: f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:g}")
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):
                axis.set_major_formatter(label)
            if isinstance(axis.get_minor_formatter(), LogFormatter):
                low, high = sorted(axis.get_view_interval())
                # An axis of less than a decade may have no major tick to read it by.
                axis.set_minor_formatter(
                    axis.get_major_formatter() if 0 < high < 10 * low else NullFormatter()
                )
