"""Trailing volatility of one firm's shares, and of its assets by the method of Vassalou and Xing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdgate.core.arrays import Floats
from pdgate.models.market.merton import asset_returns
from pdgate.models.market.options import MarketOptions

_DAYS_IN_YEAR = 365.25
_LATTICE_STEP = 0.25
_LOWEST_NODE = int(np.log(1e-8) / _LATTICE_STEP)


@dataclass(frozen=True)
class Windows:
    """Each trading day's trailing window of returns.

    Variance is measured per unit of calendar time, so holidays, gaps and weekly prices need no correction.
    """

    starts: NDArray[np.intp]
    years: Floats
    min_returns: int

    @classmethod
    def over(cls, dates: NDArray[np.datetime64], options: MarketOptions) -> "Windows":
        """The windows that end on each of one firm's sorted dates."""
        days = dates.astype("datetime64[D]").astype(np.int64)
        starts = np.searchsorted(days, days - options.volatility_window_days, side="right")
        return cls(starts, np.diff(days, prepend=days[:1]) / _DAYS_IN_YEAR, options.min_returns)

    def volatility(self, returns: Floats) -> Floats:
        """Yearly standard deviation around the window's drift; NaN with too few returns or no movement."""
        seen = np.isfinite(returns)
        returns = np.where(seen, returns, 0.0)
        count, years = self._sum(seen.astype(np.float64)), self._sum(self.years * seen)
        with np.errstate(all="ignore"):
            variance = (self._sum(returns**2) - self._sum(returns) ** 2 / count) / years * count / (count - 1)
            return np.where((count >= self.min_returns) & (variance > 0), np.sqrt(variance), np.nan)

    def _sum(self, values: Floats) -> Floats:
        totals = np.concatenate([[0.0], np.cumsum(values)])
        return np.asarray(totals[1:] - totals[self.starts])


def iterated_volatility(cushion: Floats, equity_return: Floats, windows: Windows, horizon: float) -> Floats:
    """For each day, the σ at which the window's implied asset returns have volatility σ.

    Iterating day by day would revalue every window several times. Instead the whole series is valued once at
    each node of a fixed lattice in ln σ, from the equity volatility downwards as the iteration would go, and
    each day's fixed point is interpolated between the four nodes around it.
    """
    equity_volatility = windows.volatility(equity_return)
    result = np.full(len(cushion), np.nan)
    pending = np.isfinite(equity_volatility) & np.isfinite(cushion)
    if not pending.any():
        return result
    top = int(np.ceil(np.log(equity_volatility[pending].max()) / _LATTICE_STEP)) + 2
    excess: list[Floats] = []
    for node in range(top, _LOWEST_NODE, -1):
        log_sigma = node * _LATTICE_STEP
        returns = asset_returns(cushion, equity_return, np.exp(log_sigma) * np.sqrt(horizon))
        excess = [np.log(windows.volatility(returns)) - log_sigma, *excess[:3]]
        if len(excess) < 4:
            continue
        crossed = pending & (excess[1] >= 0) & (excess[2] < 0)
        offset = _cubic_root(*(values[crossed] for values in excess))
        result[crossed] = np.exp(log_sigma + (1 + offset) * _LATTICE_STEP)
        pending &= ~crossed & np.isfinite(excess[1])
        if not pending.any():
            break
    return result


def _cubic_root(before: Floats, left: Floats, right: Floats, after: Floats) -> Floats:
    """The root in [0, 1] of the cubic through values at −1, 0, 1 and 2, by bisection."""
    square = (before + right) / 2 - left
    cube = (after - before) / 6 + (left - right) / 2
    linear = right - left - square - cube
    x = np.full(len(left), 0.5)
    for halving in range(2, 36):
        x += np.sign(left + x * (linear + x * (square + x * cube))) * 0.5**halving
    return x
