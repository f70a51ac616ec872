import numpy as np
import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.models.simulation.markets import simulate_markets
from pdgate.models.simulation.population import simulate


@pytest.fixture(scope="module")
def population():
    return simulate(firms=60, last_year=2015, listed_share=0.5, default_rate=0.1)


@pytest.fixture(scope="module")
def markets(population):
    return simulate_markets(population, firms=None)


def test_assets_pass_through_each_filings_true_value(population, markets):
    filed = population.truth.assign(date=population.filings["period_end"])[["firm_id", "date", "asset_value"]]
    both = filed.merge(markets.truth, on=["firm_id", "date"])
    assert len(both) > 50
    np.testing.assert_allclose(both["asset_value_x"], both["asset_value_y"])


def test_daily_returns_have_the_true_volatility(markets):
    firms = markets.truth.groupby("firm_id")
    measured = firms["asset_value"].apply(lambda values: np.log(values).diff().std() * np.sqrt(261))
    assert (measured / firms["asset_volatility"].first()).median() == pytest.approx(1, abs=0.1)


def test_a_defaulters_price_sinks_and_ends_at_its_default(population, markets):
    days = markets.prices.groupby("firm_id").agg(
        last_day=("date", "max"), first=("market_cap", "first"), last=("market_cap", "last")
    )
    failed = population.defaults.join(days, on="firm_id", how="inner")
    assert len(failed) >= 5
    assert (failed["default_date"] - failed["last_day"]).dt.days.between(0, 2).all()
    assert (failed["last"] / failed["first"]).median() < 0.3


def test_until_holds_only_what_was_published(markets):
    known = markets.until("2013-01-15")
    assert known.prices["date"].max() == pd.Timestamp("2013-01-15")
    assert known.balances["period_end"].max() == pd.Timestamp("2012-09-30")


def test_a_population_without_listed_firms_has_no_market():
    with pytest.raises(InputError, match="no listed firm"):
        simulate_markets(simulate(firms=20, last_year=2010, listed_share=0))
