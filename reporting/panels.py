"""Layout that charts of many panels or of dates share."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pdgate.reporting.style import shortened

_COLUMNS = 4


def grid_size(panels: int) -> tuple[float, float]:
    """The size of a chart with a small panel for each firm."""
    return 7.5, 0.8 + 1.5 * -(-panels // _COLUMNS)


def firm_panels(
    figure: Figure, data: pd.DataFrame, *, shared: bool = True
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """A titled panel for each firm, in the order of the data."""
    firms = list(data.groupby("firm_id", sort=False))
    columns = min(len(firms), _COLUMNS)
    grid = figure.subplots(
        -(-len(firms) // columns), columns, sharex=shared, sharey=shared, squeeze=False
    ).ravel()
    for place in range(len(firms), len(grid)):
        grid[place].remove()
        grid[place - columns].tick_params(labelbottom=True)
    for axes, (firm, rows) in zip(grid, firms, strict=False):
        axes.set_title(shortened(str(firm)))
        axes.tick_params(labelsize=8)
        yield axes, rows


def date_axis(axes: Axes, most_ticks: int = 10) -> None:
    """Short date labels that do not touch."""
    locator = AutoDateLocator(minticks=2, maxticks=most_ticks)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def legend_above(figure: Figure, columns: int = 4) -> None:
    """One entry for each label in any panel."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(list(entries.values()), list(entries), loc="outside upper left", ncols=columns)
