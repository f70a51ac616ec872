"""Prices, balance sheets and rates joined day by day, and the Merton model solved on them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.models.market.inputs.debt import balance_sheets, check_units, interpolated_debt, known_debt
from pdgate.models.market.inputs.prices import trading_days
from pdgate.models.market.inputs.rates import known_rates
from pdgate.models.market.inputs.versions import MarketInputs
from pdgate.models.market.merton import Solution, log_asset_cover, solve_merton
from pdgate.models.market.options import MarketOptions, Method
from pdgate.models.market.volatility import Windows, iterated_volatility


@dataclass(frozen=True)
class Panel:
    """One row per firm and trading day, sorted so, and what a reader should know about the data.

    `valued` marks the days with a known balance sheet and a volatility. Days shortly before a balance sheet
    became known carry its debt too, but only to serve as history for the valued days after them.
    """

    days: pd.DataFrame
    notes: list[str]


def build_panel(inputs: MarketInputs, options: MarketOptions, *, retrospective: bool = False) -> Panel:
    """Join to each price the debt known that day or, if `retrospective`, interpolated with hindsight.

    Each price is taken in its last version, so the panel holds only from the last correction in `inputs` on.
    """
    days, price_notes = trading_days(inputs.prices, options)
    sheets, sheet_notes = balance_sheets(inputs.balances, options)
    days = days.join((interpolated_debt if retrospective else known_debt)(days, sheets, options))
    unit_notes = check_units(days)
    days["rate"], rate_notes = known_rates(days["date"], inputs.risk_free, options)
    volatility, returns = np.full(len(days), np.nan), days["equity_return"].to_numpy()
    for rows, windows in _firms(days, options):
        volatility[rows] = windows.volatility(returns[rows])
    days = days.assign(equity_volatility=volatility, valued=days["debt"].notna() & np.isfinite(volatility))
    notes = [*inputs.notes, *unit_notes, *rate_notes, *price_notes, *sheet_notes, *_unvalued(days, options)]

    ahead = (
        days[["debt"]].assign(date=days["date"].where(days["debt"].notna())).groupby(days["firm_id"]).bfill()
    )
    days["debt"] = ahead["debt"].where((ahead["date"] - days["date"]).dt.days <= options.max_balance_age_days)
    return Panel(days, notes)


def _firms(days: pd.DataFrame, options: MarketOptions) -> Iterator[tuple[np.ndarray, Windows]]:
    dates = days["date"].to_numpy()
    for positions in days.groupby("firm_id").indices.values():
        rows = np.asarray(positions)
        yield rows, Windows.over(dates[rows], options)


def _unvalued(days: pd.DataFrame, options: MarketOptions) -> list[str]:
    no_debt = days["debt"].isna()
    after_first = (~no_debt).groupby(days["firm_id"]).cummax()
    reasons = {
        "no balance sheet was known yet": ~after_first,
        f"the last balance sheet is over {options.max_balance_age_days} days old or shows no liabilities": (
            no_debt & after_first
        ),
        f"the window holds fewer than {options.min_returns} returns (market.min_returns)": (
            ~no_debt & ~days["valued"]
        ),
    }
    return [
        f"{rows.sum():,} prices of {days.loc[rows, 'firm_id'].nunique():,} firms have no value: {reason}."
        for reason, rows in reasons.items()
        if rows.any()
    ]


def discounted_debt(days: pd.DataFrame, options: MarketOptions) -> Floats:
    """The default point's present value on each day."""
    discount = np.exp(-days["rate"].to_numpy(dtype=float) * options.horizon_years)
    return np.asarray(days["debt"].to_numpy(dtype=float) * discount)


def solve_days(days: pd.DataFrame, options: MarketOptions, method: Method) -> Solution:
    """Solve the model on each row. The iterative method needs the firms' whole histories."""
    horizon = options.horizon_years
    if method == "two_equation":
        columns = (days[name].to_numpy() for name in ("market_cap", "equity_volatility", "debt", "rate"))
        return solve_merton(*columns, horizon=horizon)
    strike = discounted_debt(days, options)
    cushion, returns = days["market_cap"].to_numpy() / strike, days["equity_return"].to_numpy()
    volatility = np.full(len(days), np.nan)
    for rows, windows in _firms(days, options):
        volatility[rows] = iterated_volatility(cushion[rows], returns[rows], windows, horizon)
    spread = volatility * np.sqrt(horizon)
    log_cover = log_asset_cover(cushion, spread)
    return Solution(strike * np.exp(log_cover), volatility, log_cover / spread - spread / 2)


def require_values(panel: Panel) -> None:
    """Raise the reason if no firm can be valued on any day."""
    if not panel.days["valued"].any():
        raise InputError(
            "No firm can be valued: that takes prices and a balance sheet under the same firm_id, both "
            "known by the date. " + " ".join(panel.notes)
        )
