"""Daily share prices and quarterly balance sheets for a simulated population's listed firms."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from pdgate.core.errors import InputError
from pdgate.models.market.options import MarketOptions
from pdgate.models.simulation.population import Population
from pdgate.models.simulation.valuation import equity_value

_SECTORS = {"C": "Manufacturing", "F": "Construction", "G": "Trade"}
_OTHER_SECTOR = "Other"
# The shares of a day's variance that come from the whole market, the sector and the firm.
_VARIANCE_SHARES = np.array([0.3, 0.2, 0.5])
_MARKET_UNREST = {"recovery": 0.8, "boom": 0.6, "slowdown": 1.0, "recession": 1.45}
_WEEKDAYS_IN_YEAR = 261
_COVER_AT_DEFAULT = 0.85


@dataclass(frozen=True)
class Markets:
    """Simulated inputs. `truth` has firm_id, date, asset_value and asset_volatility for each price."""

    prices: pd.DataFrame
    balances: pd.DataFrame
    risk_free: pd.DataFrame
    truth: pd.DataFrame

    def until(self, day: date | str) -> "Markets":
        """The prices, balance sheets and rates that had been published by `day`."""
        end = pd.Timestamp(day)
        traded = self.prices["date"] <= end
        last_period = end - pd.Timedelta(days=MarketOptions().publication_lag_days)
        return replace(
            self,
            prices=self.prices[traded].reset_index(drop=True),
            balances=self.balances[self.balances["period_end"] <= last_period].reset_index(drop=True),
            risk_free=self.risk_free[self.risk_free["date"] <= end].reset_index(drop=True),
            truth=self.truth[traded].reset_index(drop=True),
        )


def simulate_markets(
    population: Population, *, seed: int = 0, firms: int | None = 60, tail_index: float = 4.0
) -> Markets:
    """Price a random choice of `firms` listed firms (None: all) on every weekday of their lives.

    Assets pass through each filing's true value, moved by Student-t shocks with `tail_index` degrees of
    freedom, and shares are Merton calls on them. A defaulter's assets sink below its debt by the day of
    default, so its price knows more than the population's true PD does.
    """
    if tail_index <= 2 or (firms is not None and firms < 1):
        raise InputError("Simulated markets need at least one firm, and a tail_index above 2.")
    rng = np.random.default_rng(seed)
    filings = population.filings.join(population.truth[["asset_value", "asset_volatility"]])
    listed = filings.loc[filings["asset_value"].notna(), "firm_id"].unique().tolist()
    if not listed:
        raise InputError("The simulated population has no listed firm. Raise its firms or listed_share.")
    filings = filings[filings["firm_id"].isin(rng.permutation(listed)[:firms])]
    rates = population.macro[population.macro["series"] == "policy_rate"]
    risk_free = rates.assign(series="risk_free", value=(rates["value"] / 100).round(6))
    risk_free = risk_free[risk_free["date"].dt.year >= filings["period_end"].min().year]
    calendar = _calendar(risk_free, population.phases, tail_index, rng)
    default_dates = population.defaults.set_index("firm_id")["default_date"]

    days, balances = [], []
    for firm, own in filings.sort_values("period_end").groupby("firm_id"):
        sector = _SECTORS.get(own["industry"].iloc[0][0], _OTHER_SECTOR)
        path = _trade(own, default_dates.get(firm), calendar, sector, tail_index, rng)
        days.append(path.assign(firm_id=firm))
        balances.append(_balances(own, path["date"].iloc[-1]).assign(firm_id=firm, sector=sector))
    daily = pd.concat(days, ignore_index=True)
    sheets = pd.concat(balances, ignore_index=True)
    return Markets(
        daily[["firm_id", "date", "market_cap", "price"]],
        sheets[["firm_id", "period_end", "total_liabilities", "current_liabilities", "sector"]],
        risk_free.reset_index(drop=True),
        daily[["firm_id", "date", "asset_value", "asset_volatility"]],
    )


def _shocks(count: int, tail_index: float, rng: np.random.Generator) -> np.ndarray:
    """Student-t draws of variance 1."""
    return np.asarray(rng.standard_t(tail_index, count) * np.sqrt(1 - 2 / tail_index))


def _calendar(
    risk_free: pd.DataFrame, phases: pd.DataFrame, tail_index: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Each weekday's rate, and the shocks of the market and of every sector."""
    last = risk_free["date"].max() + pd.offsets.MonthEnd(0)
    dates = pd.date_range(risk_free["date"].min(), last, freq="B", unit="us")
    unrest = phases.set_index("date")["phase"].map(_MARKET_UNREST).reindex(dates, method="ffill")
    sectors = {name: _shocks(len(dates), tail_index, rng) for name in (*_SECTORS.values(), _OTHER_SECTOR)}
    return pd.DataFrame(
        {
            "rate": risk_free.set_index("date")["value"].reindex(dates, method="ffill"),
            "market": unrest * _shocks(len(dates), tail_index, rng),
            **sectors,
        }
    )


def _trade(
    filings: pd.DataFrame,
    default_date: pd.Timestamp | None,
    calendar: pd.DataFrame,
    sector: str,
    tail_index: float,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """One firm's days, from the start of its first fiscal year to its default or the end of its outcome."""
    period_ends, last = filings["period_end"], filings.iloc[-1]
    end = default_date or last["period_end"] + pd.DateOffset(months=15)
    days = calendar.loc[period_ends.iloc[0] - pd.DateOffset(years=1) : end]
    dates, volatility = days.index.to_series(), float(last["asset_volatility"])
    shocks = np.column_stack([days["market"], days[sector], _shocks(len(days), tail_index, rng)])
    walk = np.cumsum(shocks @ np.sqrt(_VARIANCE_SHARES)) * volatility / np.sqrt(_WEEKDAYS_IN_YEAR)

    knots = dates.searchsorted(period_ends, side="right") - 1
    values = filings["asset_value"].to_numpy()
    if default_date is not None and default_date <= calendar.index[-1]:
        knots = np.append(knots, len(days) - 1)
        values = np.append(values, _COVER_AT_DEFAULT * last["total_liabilities"])
    assets = np.exp(walk + np.interp(np.arange(len(days)), knots, np.log(values) - walk[knots]))
    debt = _between_filings(dates, filings, "total_liabilities")
    market_cap = np.maximum(np.rint(equity_value(assets, debt, volatility, days["rate"].to_numpy())), 1)
    return pd.DataFrame(
        {
            "date": days.index,
            "market_cap": market_cap,
            "price": market_cap / last["shares"],
            "asset_value": assets,
            "asset_volatility": volatility,
        }
    )


def _balances(filings: pd.DataFrame, last_day: pd.Timestamp) -> pd.DataFrame:
    ends = pd.Series(pd.date_range(filings["period_end"].iloc[0], last_day, freq="QE", unit="us"))
    lines = ("total_liabilities", "current_liabilities")
    return pd.DataFrame(
        {"period_end": ends} | {x: np.rint(_between_filings(ends, filings, x)) for x in lines}
    )


def _between_filings(dates: pd.Series, filings: pd.DataFrame, line: str) -> np.ndarray:
    wanted, known = (x.to_numpy("datetime64[D]").astype(float) for x in (dates, filings["period_end"]))
    return np.asarray(np.interp(wanted, known, filings[line].to_numpy(dtype=float)))
