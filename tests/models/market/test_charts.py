import pandas as pd
import pytest
from matplotlib.figure import Figure

from pdgate.models.market.report.charts import draw_firms
from pdgate.reporting.panels import grid_size


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("months", [2, 7, 14, 20, 23, 30, 60, 200])
def test_a_firms_panel_has_dates_that_do_not_touch(months):
    days = pd.DataFrame({"date": pd.date_range("2013-01-31", periods=months, freq="ME")})
    rows = days.merge(pd.DataFrame({"firm_id": list("ABCD")}), how="cross")
    figure = Figure(figsize=grid_size(4), layout="constrained")
    draw_firms(figure, rows.assign(two_equation=2.0, iterative=3.0, default_date=pd.NaT))
    figure.draw_without_rendering()

    axes = figure.axes[0]
    first, last = axes.get_xlim()
    shown = [label for label in axes.get_xticklabels() if first <= label.get_position()[0] <= last]
    boxes = [label.get_window_extent() for label in shown]
    assert len(boxes) >= 2
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
