"""Daily asset losses and loss thresholds, and the part of them that an estimate on a date may use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.models.market.merton import asset_returns
from pdgate.models.market.options import MarketOptions
from pdgate.models.market.valuation import Panel, discounted_debt, solve_days
from pdgate.models.systemic.options import SystemicOptions

NO_SECTOR = "not given"
# A weekend and a holiday. A change over a longer gap is no daily loss.
_LONGEST_DAY = 4


@dataclass(frozen=True)
class Sample:
    """The firms that can be measured on one date, and the daily losses (firms by days) that they rest on.

    A threshold is the one-day loss that would leave a firm's assets worth no more than its debt.
    """

    firms: pd.DataFrame
    losses: Floats
    thresholds: Floats


class LossHistory:
    """Every firm's asset losses over time."""

    def __init__(self, panel: Panel, market: MarketOptions, *, retrospective: bool = False) -> None:
        days = panel.days
        solution = solve_days(days, market, market.method)
        equity = days["market_cap"].to_numpy()
        returns = asset_returns(
            equity / discounted_debt(days, market),
            days["equity_return"].where(days["gap_days"] <= _LONGEST_DAY).to_numpy(),
            solution.asset_volatility * np.sqrt(market.horizon_years),
        )
        with np.errstate(all="ignore"):
            threshold = -np.log1p(-equity / solution.asset_value)
        states = days[["firm_id", "date", "sector"]].assign(
            sector=days["sector"].fillna(NO_SECTOR), asset_value=solution.asset_value, threshold=threshold
        )
        states["valued"] = days["valued"] & np.isfinite(threshold)
        self._states = states.sort_values("date", kind="stable")
        wide = days.assign(loss=-returns).pivot(index="firm_id", columns="date", values="loss")
        self._firms, self._losses = wide.index, np.ascontiguousarray(wide.to_numpy())
        self._max_age = pd.Timedelta(days=market.max_price_age_days)
        self.dates = pd.DatetimeIndex(wide.columns)
        self._retrospective = retrospective

    def sample(self, date: pd.Timestamp, options: SystemicOptions) -> Sample:
        """Firms with a recent value and enough losses: those up to `date` or, retrospectively, all."""
        dated = self._states["date"]
        recent = self._states.iloc[
            dated.searchsorted(date - self._max_age) : dated.searchsorted(date, "right")
        ]
        firms = recent.drop_duplicates("firm_id", keep="last").sort_values("firm_id")
        firms = firms[firms["valued"]].drop(columns=["valued", "date"])
        losses = self._losses[
            self._firms.get_indexer(pd.Index(firms["firm_id"])), self._window(date, options)
        ]
        enough = np.isfinite(losses).sum(axis=1) >= options.min_days
        firms = firms[enough].reset_index(drop=True)
        return Sample(firms, losses[enough], firms["threshold"].to_numpy(dtype=np.float64))

    def _window(self, date: pd.Timestamp, options: SystemicOptions) -> slice:
        if self._retrospective:
            return slice(None)
        start = date - pd.DateOffset(years=options.window_years)
        return slice(
            self.dates.searchsorted(start, "right") if options.window_years else 0,
            self.dates.searchsorted(date, "right"),
        )
