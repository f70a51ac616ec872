"""The Merton model: equity as a call on the firm's assets, struck at its debt.

Both solvers work in units of discounted debt, so the currency unit cannot matter, and each element stops on
its own, so its result does not depend on what else is in the array.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_ndtr, ndtr, ndtri

from pdgate.core.arrays import Floats

_MAX_STEPS = 200
_TOLERANCE = 1e-10
# Below this share of the debt, equity is lost in the rounding of the asset value.
_SMALLEST_EQUITY = 1e-10
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Solution:
    """Asset value, yearly asset volatility and distance to default; NaN where there is no solution."""

    asset_value: Floats
    asset_volatility: Floats
    dd: Floats

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Where a solution was found."""
        return np.isfinite(self.dd)

    @property
    def implied_pd(self) -> Floats:
        """Φ(−DD), a risk-neutral probability over the horizon."""
        return np.asarray(ndtr(-self.dd), dtype=np.float64)


def solve_merton(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike = 0.0,
    *,
    horizon: float = 1.0,
) -> Solution:
    """Solve E = V·Φ(d1) − F·exp(−rT)·Φ(d2) and σ_E·E = σ·V·Φ(d1) for V and σ.

    The drift of the assets is the same `rate` that discounts the debt, which makes the distance d2.
    """
    equity, volatility, debt, rate = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(x, dtype=np.float64)) for x in (equity, equity_volatility, debt, rate))
    )
    strike = debt * np.exp(-rate * horizon)
    with np.errstate(all="ignore"):
        cushion, spread = equity / strike, volatility * np.sqrt(horizon)
        usable = (strike > 0) & (cushion > _SMALLEST_EQUITY) & (spread > 0) & np.isfinite(cushion * spread)
        dd = np.full(cushion.shape, np.nan)
        dd[usable] = _solve_distance(cushion[usable], spread[usable])
        asset_spread = spread * cushion / (cushion + ndtr(dd))
        value = strike * np.exp(asset_spread * (dd + asset_spread / 2))
    return Solution(value, asset_spread / np.sqrt(horizon), dd)


def _solve_distance(cushion: Floats, spread: Floats) -> Floats:
    """Find d2 by Newton's method inside a bracket.

    Given d2, the two equations yield σ and V in closed form, which leaves one equation in one unknown.
    The bracket follows from V ≤ E + F and from Φ(d1) ≥ E/V.
    """
    least_spread = spread * cushion / (1 + cushion)
    high = np.log1p(cushion) / least_spread
    low = ndtri(np.minimum(cushion / (1 + cushion), 0.5)) - spread
    guess = np.maximum(high - least_spread / 2, low)
    roots, rows = np.full(len(guess), np.nan), np.arange(len(guess))
    for _ in range(_MAX_STEPS):
        if not len(rows):
            break
        residual, slope = _residual(guess, cushion, spread)
        low, high = np.where(residual < 0, guess, low), np.where(residual > 0, guess, high)
        newton = guess - residual / slope
        better = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        done = np.abs(better - guess) <= _TOLERANCE * (1 + np.abs(better))
        roots[rows[done]] = better[done]
        rows, guess, low, high, cushion, spread = (
            x[~done] for x in (rows, better, low, high, cushion, spread)
        )
    return roots


def _residual(d2: Floats, cushion: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """ln(V·Φ(d1)) − ln(E + F·Φ(d2)), and its derivative in d2."""
    claim = cushion + ndtr(d2)
    asset_spread = spread * cushion / claim
    d1 = d2 + asset_spread
    log_delta = log_ndtr(d1)
    claim_slope = np.exp(-(d2**2) / 2 - _LOG_ROOT_TWO_PI) / claim
    hazard = np.exp(-(d1**2) / 2 - _LOG_ROOT_TWO_PI - log_delta)
    residual = asset_spread * (d2 + asset_spread / 2) + log_delta - np.log(claim)
    return residual, asset_spread + hazard - claim_slope * (1 + asset_spread * (d1 + hazard))


def log_asset_cover(cushion: Floats, asset_spread: Floats | float) -> Floats:
    """ln(V/K) for a known σ√T, where K is the discounted debt and `cushion` is E/K.

    The call is convex in V and V ≤ E + K, so Newton's method descends from there to the root.
    """
    covers = np.full(len(cushion), np.nan)
    spread = np.broadcast_to(asset_spread, cushion.shape)
    rows = np.flatnonzero((cushion > _SMALLEST_EQUITY) & (spread > 0) & np.isfinite(cushion))
    cushion, spread = cushion[rows], spread[rows]
    cover = 1 + cushion
    for _ in range(_MAX_STEPS):
        if not len(rows):
            break
        d1 = np.log(cover) / spread + spread / 2
        better = (cushion + ndtr(d1 - spread)) / ndtr(d1)
        # Convergence is quadratic on the scale of σ√T, so the error left is far below the last step.
        done = cover - better <= cover * (1e-7 * np.minimum(spread, 1) + 1e-15)
        covers[rows[done]] = np.log(better[done])
        rows, cover, cushion, spread = (x[~done] for x in (rows, better, cushion, spread))
    return covers


def asset_returns(cushion: Floats, equity_return: Floats, asset_spread: Floats | float) -> Floats:
    """The log change in asset value that each day's share return implies.

    Both ends are valued with that day's debt, rate, share count and volatility, so a new balance sheet or a
    share issue is no return.
    """
    before = cushion * np.exp(-equity_return)
    return log_asset_cover(cushion, asset_spread) - log_asset_cover(before, asset_spread)
