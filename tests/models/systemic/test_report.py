import numpy as np
import pytest
from scipy import stats

from pdgate.core.errors import InputError
from pdgate.models.systemic.measures import measure_systemic_risk, return_shapes
from pdgate.models.systemic.options import SystemicOptions
from pdgate.models.systemic.report.document import systemic_document
from pdgate.reporting.write import write_report
from tests.models.market.made_up import OPTIONS, gathered, market


def document(prices, balances):
    risk = measure_systemic_risk(gathered(prices, balances), prices["date"].max(), OPTIONS, SystemicOptions())
    return systemic_document(risk, SystemicOptions())


def test_names_of_firms_and_sectors_are_only_text(tmp_path):
    prices, balances = market()
    names = {"firm_id": {"F0": "firm_id", "F1": "sector", "F2": "<b>$x^"}, "sector": {"A": "date"}}

    page = write_report(document(prices.replace(names), balances.replace(names)), tmp_path).read_text("utf-8")

    assert "&lt;b&gt;$x^" in page
    assert "<b>$x^" not in page


def test_prices_that_never_fall_are_refused():
    prices, balances = market()
    with pytest.raises(InputError, match="enough days of loss"):
        document(prices.assign(price=np.arange(1.0, len(prices) + 1)), balances)


def test_the_shape_of_asset_returns_agrees_with_scipy():
    prices, balances = market()
    prices = prices.drop(index=range(100, 110))
    risk = measure_systemic_risk(gathered(prices, balances), prices["date"].max(), OPTIONS, SystemicOptions())
    for losses, shape in zip(risk.sample.losses, return_shapes(risk.sample).itertuples(), strict=True):
        returns = -losses[np.isfinite(losses)]
        expected = [stats.skew(returns), stats.kurtosis(returns, fisher=False), *stats.jarque_bera(returns)]
        assert [shape.skewness, shape.kurtosis, shape.jarque_bera, shape.p_value] == pytest.approx(expected)
