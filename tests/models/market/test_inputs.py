import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pdgate.core.errors import InputError
from pdgate.models.market.distances import merton_distances
from pdgate.models.market.options import MarketOptions
from pdgate.models.market.valuation import build_panel
from tests.models.market.made_up import OPTIONS, gathered, market, rates

PRICES, BALANCES = market(firms=1)
LATER = PRICES["date"] >= "2020-06-01"


def panel(prices=PRICES, balances=BALANCES, risk_free=None, options=OPTIONS, **more):
    built = build_panel(gathered(prices, balances, risk_free, options, **more), options)
    return built.days.set_index("date"), " ".join(built.notes)


def test_zeros_after_a_delisting_are_no_prices():
    days, notes = panel(
        PRICES.assign(market_cap=PRICES["market_cap"].mask(LATER, 0), price=PRICES["price"].mask(LATER, 0))
    )
    assert days.index[-1] == pd.Timestamp("2020-05-29")
    assert f"{LATER.sum()} prices are zero or missing" in notes


def test_a_trading_halt_does_not_pass_for_calm():
    days, notes = panel(PRICES.assign(price=PRICES["price"].mask(LATER).ffill()))
    assert days.index[-1] == pd.Timestamp("2020-06-12")
    assert "trading halt" in notes


@pytest.mark.parametrize(("column", "factor"), [("price", 1 / 50), ("price", 10), ("market_cap", 1.8)])
def test_splits_and_share_issues_are_no_returns(column, factor):
    days, _ = panel(PRICES.assign(**{column: PRICES[column] * np.where(LATER, factor, 1)}))
    assert_allclose(days["equity_return"], panel()[0]["equity_return"], atol=1e-12)


def test_market_value_gives_the_returns_where_there_is_no_price():
    days, notes = panel(PRICES.drop(columns="price"))
    assert_allclose(days["equity_return"], panel()[0]["equity_return"], atol=1e-12)
    assert "share issues count as returns" in notes


def test_a_long_gap_gives_no_return():
    days, notes = panel(PRICES[~PRICES["date"].between("2020-03-01", "2020-05-31")])
    assert np.isnan(days.loc["2020-06-01", "equity_return"])
    assert "1 gaps in prices" in notes


def test_weekly_prices_give_the_volatility_of_daily_ones():
    prices, balances = market(firms=1, days=2600, debt=1.0)
    options = MarketOptions(volatility_window_days=3600)
    daily, weekly = (panel(prices[::step], balances, options=options)[0].iloc[-1] for step in (1, 5))
    assert weekly["equity_volatility"] == pytest.approx(daily["equity_volatility"], rel=0.1)


def test_a_balance_sheet_counts_from_45_days_after_its_period():
    balances = BALANCES.assign(total_liabilities=np.where(BALANCES["period_end"] >= "2020-03-31", 80.0, 70.0))
    debt = panel(balances=balances)[0]["debt"]
    assert (debt["2020-05-14"], debt["2020-05-15"]) == (70, 80)


def test_a_late_correction_displaces_only_its_own_period():
    corrections = pd.concat(
        BALANCES[BALANCES["period_end"] == end].assign(total_liabilities=debt, known_on=pd.Timestamp(day))
        for end, debt, day in [("2020-03-31", 80.0, "2020-06-01"), ("2019-12-31", 99.0, "2020-07-01")]
    )
    debt = panel(balances=pd.concat([BALANCES, corrections]))[0]["debt"]
    assert list(debt[["2020-05-29", "2020-06-01", "2020-07-01", "2020-08-14"]]) == [70, 80, 80, 70]


def test_an_old_balance_sheet_values_nothing():
    days, notes = panel(balances=BALANCES[:1])
    assert days.index[days["valued"]][-1] == pd.Timestamp("2018-09-30") + pd.Timedelta(days=550)
    assert "over 550 days old" in notes


def test_the_default_point_can_be_current_liabilities_and_half_the_rest():
    options = MarketOptions(default_point="current_plus_half")
    assert set(panel(options=options)[0]["debt"]) == {35 + 17.5}
    days, notes = panel(balances=BALANCES.drop(columns="current_liabilities"), options=options)
    assert set(days["debt"]) == {70}
    assert "their total is used" in notes


def test_annual_filings_serve_until_there_are_balances():
    filings = pd.DataFrame(
        {"firm_id": "F0", "fiscal_year": [2018, 2019, 2020], "total_liabilities": [50, 60, 65]}
    )
    days, _ = panel(balances=BALANCES[BALANCES["period_end"] >= "2020-06-30"], filings=filings)
    assert list(days.loc[["2020-03-27", "2020-03-30", "2020-08-14"], "debt"]) == [50, 60, 70]


def test_days_without_a_recent_rate_take_the_assumed_one_and_say_so():
    days, notes = panel(risk_free=rates({"2020-01-02": 0.05}), options=MarketOptions(assumed_risk_free=0.01))
    assert list(days.loc[["2020-01-01", "2020-01-02", "2020-04-10", "2020-04-13"], "rate"]) == [
        0.01,
        0.05,
        0.05,
        0.01,
    ]
    assert "1.00% is assumed" in notes


def test_a_rate_in_percent_is_refused_until_it_is_declared():
    risk_free = rates({"2020-01-02": 5.0})
    with pytest.raises(InputError, match=r"500% a year on 2020-01-02.*risk_free_unit"):
        panel(risk_free=risk_free)
    days, _ = panel(risk_free=risk_free, options=MarketOptions(risk_free_unit="percent"))
    assert days.loc["2020-01-02", "rate"] == 0.05


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_prices_and_balances_in_different_units_are_refused(factor):
    with pytest.raises(InputError, match="different units"):
        panel(balances=BALANCES.assign(total_liabilities=70 * factor))


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_likely_slip_of_a_thousand_is_named(factor):
    assert (
        "Check the units of 1 of 1 firms (F0)"
        in panel(balances=BALANCES.assign(total_liabilities=70 * factor))[1]
    )


@pytest.mark.parametrize(
    ("prices", "balances", "message"),
    [
        (PRICES.drop(columns="market_cap"), BALANCES, "prices lack market_cap"),
        (PRICES.assign(market_cap="many"), BALANCES, "no date or number"),
        (PRICES, BALANCES.assign(firm_id="other"), "under the same firm_id"),
        (PRICES[:30], BALANCES, "fewer than 60 returns"),
        (PRICES.assign(market_cap=0.0), BALANCES, "zero or missing"),
        (PRICES[:0], BALANCES, "No firm can be valued"),
        (PRICES, BALANCES[:0], "No firm can be valued"),
    ],
)
def test_unusable_frames_are_explained(prices, balances, message):
    with pytest.raises(InputError, match=message):
        merton_distances(prices, balances)
