"""Pareto tails of many series at once: Hill's estimator with the tail size of Guillou and Hall (2001)."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pdgate.core.arrays import Floats

Counts = NDArray[np.intp]
Number = TypeVar("Number", bound=np.number)

SMALLEST_TAIL = 10
# Guillou and Hall's recommended critical value.
CRITICAL_VALUE = 1.25
TRADING_DAYS = 250


@dataclass(frozen=True)
class Tails:
    """One fitted tail per series. `gamma` is 1/α, and NaN where a series has too few losses."""

    days: Counts
    size: Counts
    gamma: Floats
    # Log of the largest loss outside the tail, in units of the threshold.
    log_start: Floats
    exceedances: Counts

    def fitted(self, log_loss: Floats | float) -> Floats:
        """The fitted tail's daily probability of a greater loss, (m/n)·(X/loss)^α."""
        with np.errstate(all="ignore"):
            return np.asarray(self.size / self.days * np.exp((self.log_start - log_loss) / self.gamma))

    def probability(self) -> Floats:
        """Daily probability of a loss above the threshold: its frequency if seen, else the fitted tail's."""
        return np.where(self.exceedances > 0, self.exceedances / self.days, self.fitted(0.0))

    def spread(self) -> Floats:
        """Standard error of the log of `probability`, if the days are independent."""
        with np.errstate(all="ignore"):
            extrapolated = np.sqrt((1 + (self.log_start / self.gamma) ** 2) / self.size)
            return np.where(self.exceedances > 0, 1 / np.sqrt(self.exceedances), extrapolated)


def log_losses(scaled: NDArray[np.floating]) -> Floats:
    """The log of losses that are 0 or more; −∞ stands for a day of gain or a missing day."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(scaled, dtype=np.float64))


def depth(days: int, max_share: float) -> int:
    """How many of the largest losses the rule for the tail size reads."""
    largest = max(int(days * max_share), SMALLEST_TAIL)
    return largest + largest // 2 + 1


def largest_first(values: NDArray[Number], count: int) -> NDArray[Number]:
    """Each row's `count` largest values, descending. Reorders `values` in place."""
    values.sort(axis=1)
    return values[:, : -count - 1 : -1]


def fit_tails(losses: Floats, thresholds: Floats, max_share: float) -> Tails:
    """Fit each row of `losses` (NaN where unobserved) against its threshold."""
    days = np.isfinite(losses).sum(axis=1)
    scaled = np.fmax(losses, 0.0) / thresholds[:, None]
    exceedances = np.count_nonzero(scaled > 1, axis=1)
    top = largest_first(scaled, depth(int(days.max()), max_share))
    return fit_largest(log_losses(top), days, exceedances, max_share)


def fit_largest(top: Floats, days: Counts, exceedances: Counts, max_share: float) -> Tails:
    """Fit tails from each series' largest log losses, in descending order along the rows.

    The scaled log spacings U(i) = i·ln(X(i)/X(i+1)) of a Pareto tail are independent with mean 1/α, and their
    running mean is Hill's estimate. T(k) tests the first k for a trend and Q(k) is its root mean square over
    k ± k/2. The tail size is the smallest k from which Q stays above the critical value, else the largest.
    It is at least √n: a few clustered extremes also make a trend, and leave too few to extrapolate from.
    """
    ranks = np.arange(1, top.shape[1], dtype=np.float64)
    usable = np.full(len(top), len(ranks))
    short = np.flatnonzero(top[:, -1] == -np.inf)
    usable[short] = np.count_nonzero(top[short] > -np.inf, axis=1) - 1
    limit = np.minimum(np.maximum((days * max_share).astype(np.intp), SMALLEST_TAIL), (2 * usable + 1) // 3)
    least = np.maximum(np.sqrt(days).astype(np.intp), SMALLEST_TAIL)
    largest = (2 * len(ranks) + 1) // 3
    sizes = np.arange(min(least.min(), largest), largest + 1)
    with np.errstate(all="ignore"):
        # A running sum is bound by latency, so two cost no more than one as the parts of a complex number.
        sums = np.empty((len(top), len(ranks)), dtype=np.complex128)
        totals, weighted = sums.real, sums.imag
        np.multiply(top[:, :-1] - top[:, 1:], ranks, out=totals)
        np.multiply(totals, ranks, out=weighted)
        np.cumsum(sums, axis=1, out=sums)
        trend = weighted / totals
        trend -= (ranks + 1) / 2
        trend *= trend
        trend *= 12 / ranks
        # Tied largest losses give 0/0, which is no evidence of a trend.
        squares = np.cumsum(np.fmax(trend, 0.0, out=trend), axis=1, out=trend)
        half = sizes // 2
        moving = squares[:, sizes + half - 1] - squares[:, sizes - half - 2]
    calm = moving < CRITICAL_VALUE**2 * (2 * half + 1)
    if limit.min() < largest:
        calm &= sizes <= limit[:, None]
    after_calm = (calm * (sizes + 1).astype(np.int16)).max(axis=1)
    size = np.maximum(np.minimum(np.maximum(after_calm, least), limit), SMALLEST_TAIL)
    rows = np.arange(len(top))
    gamma = totals[rows, size - 1] / size
    gamma = np.where((limit >= SMALLEST_TAIL) & (gamma > 0), gamma, np.nan)
    return Tails(days, size, gamma, top[rows, size], exceedances)


def hill_path(losses: Floats, count: int) -> Floats:
    """Hill's α for each tail size from 1 to `count`, or as far as the positive losses reach."""
    logs = np.sort(np.log(losses[losses > 0]))[::-1][: count + 1]
    with np.errstate(divide="ignore"):
        return np.asarray(1 / (np.cumsum(logs[:-1]) / np.arange(1, len(logs)) - logs[1:]))


def return_period(probability: Floats) -> Floats:
    """Years between events of this daily probability."""
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (TRADING_DAYS * probability)
