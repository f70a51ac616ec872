"""The number of defaults when obligors share one normal factor in a year (Vasicek's model).

Given the factor x, they default independently with PD(x) = Φ((G(PD) − √ρ·x)/√(1 − ρ)). Averages over x are
taken on an even grid that is as fine as the binomial is narrow; Gauss-Hermite rules fail at 10,000 obligors.
Probabilities are right to about 1e-9.
"""

import math

import numpy as np
from scipy import fft, special

from pdgate.core.arrays import Floats, Ints
from pdgate.core.errors import InputError

# In standard deviations, of the factor and of each binomial. What lies beyond is under 1e-11.
_REACH = 7.0
# Added to a binomial's reach in defaults, for its skew when few are expected.
_SKEW = 12
_NODES_AT_ONCE = 32


def check_correlation(correlation: float) -> None:
    if not 0 <= correlation < 1:
        raise InputError(f"`correlation` must be a fraction from 0 to under 1, not {correlation}.")


def upper_tail(obligors: int, defaults: int, pd: float, correlation: float) -> float:
    """The chance of `defaults` or more in one year."""
    if defaults <= 0 or defaults > obligors:
        return float(defaults <= 0)
    pds, weights = _conditional_pds(obligors, pd, correlation)
    if len(pds) == 1:
        return float(special.betainc(defaults, obligors - defaults + 1, pds[0]))
    excess = obligors * pds - defaults
    tails = (excess > 0).astype(np.float64)
    near = np.abs(excess) <= _spread(obligors, pds)
    tails[near] = special.betainc(defaults, obligors - defaults + 1, pds[near])
    return min(float(weights @ tails), 1.0)


def total_tails(obligors: Ints, defaults: int, pds: Floats, correlation: float) -> tuple[float, float]:
    """The chances of at least and of at most `defaults` over several years, each with its own factor."""
    if len(obligors) == 1:
        size, pd = int(obligors[0]), float(pds[0])
        return upper_tail(size, defaults, pd, correlation), 1 - upper_tail(
            size, defaults + 1, pd, correlation
        )
    chances = _total_probabilities(obligors, pds, correlation, defaults)
    return float(np.clip(1 - chances[:-1].sum(), 0, 1)), float(np.clip(chances.sum(), 0, 1))


def central_range(obligors: Ints, pds: Floats, correlation: float) -> tuple[int, int]:
    """The 2.5% and 97.5% quantiles of the number of defaults over several years."""
    # By Cantelli's inequality no distribution has its 97.5% quantile further out.
    most = math.ceil(obligors @ pds + 6.25 * math.sqrt(count_variance(obligors, pds, correlation).sum()))
    cumulative = _total_probabilities(obligors, pds, correlation, most).cumsum()
    return int(np.argmax(cumulative >= 0.025)), int(np.argmax(cumulative >= 0.975))


def critical_total(obligors: Ints, pds: Floats, correlation: float, level: float) -> int:
    """The smallest number of defaults over several years that is reached with at most the chance `level`."""
    deviation = math.sqrt(count_variance(obligors, pds, correlation).sum())
    # By Cantelli's inequality it lies no further out than this.
    most = min(math.ceil(obligors @ pds + math.sqrt(1 / level) * deviation), int(obligors.sum()))
    cumulative = _total_probabilities(obligors, pds, correlation, most).cumsum()
    return int(np.count_nonzero(cumulative < 1 - level)) + 1


def count_variance(obligors: Ints, pds: Floats, correlation: float) -> Floats:
    """The variance of each year's number of defaults."""
    # Two obligors both default with a bivariate normal probability, which Owen's T gives.
    both = pds - 2 * special.owens_t(special.ndtri(pds), math.sqrt((1 - correlation) / (1 + correlation)))
    variance: Floats = obligors * (pds * (1 - pds) + (obligors - 1.0) * np.maximum(both - pds**2, 0))
    return variance


def _total_probabilities(obligors: Ints, pds: Floats, correlation: float, most: int) -> Floats:
    """The chances of 0 to `most` defaults over several years."""
    years = zip(obligors.tolist(), pds.tolist(), strict=True)
    total, *others = (_probabilities(size, pd, correlation, most) for size, pd in years)
    length = fft.next_fast_len(2 * most + 1, real=True)
    for year in others:
        total = fft.irfft(fft.rfft(total, length) * fft.rfft(year, length), length)[: most + 1]
    return total


def _probabilities(obligors: int, pd: float, correlation: float, most: int) -> Floats:
    """The chances of 0 to `most` defaults in one year."""
    if pd in (0, 1):
        return np.asarray(np.arange(most + 1) == obligors * pd, dtype=np.float64)
    pds, weights = _conditional_pds(obligors, pd, correlation)
    pds = np.clip(pds, 1e-300, 1 - 1e-16)
    spread = _spread(obligors, pds)
    wanted = obligors * pds - spread <= most
    if not wanted.any():
        return np.zeros(most + 1)
    pds, weights, spread = pds[wanted], weights[wanted], spread[wanted]
    top = min(obligors, int((obligors * pds).max() + 2 * spread.max()) + 2)
    counts = np.arange(top + 1.0)
    log_ways = -special.gammaln(counts + 1) - special.gammaln(obligors - counts + 1)
    chances = np.zeros(max(top, most) + 1)
    for first in range(0, len(pds), _NODES_AT_ONCE):
        nodes = slice(first, first + _NODES_AT_ONCE)
        width = min(2 * int(spread[nodes].max()) + 1, top + 1)
        starts = np.clip((obligors * pds[nodes]).astype(np.int64) - width // 2, 0, top + 1 - width)
        # One row for each node: its binomial near its mean, up to a factor that the row's sum removes.
        rows = np.lib.stride_tricks.sliding_window_view(log_ways, width)[starts]
        rows += np.multiply.outer(special.logit(pds[nodes]), counts[:width])
        rows -= rows.max(axis=1, keepdims=True)
        np.exp(rows, out=rows)
        rows *= (weights[nodes] / rows.sum(axis=1))[:, None]
        for start, row in zip(starts.tolist(), rows, strict=True):
            chances[start : start + width] += row
    return chances[: most + 1]


def _conditional_pds(obligors: int, pd: float, correlation: float) -> tuple[Floats, Floats]:
    """PD(x) on the grid, and the grid's weights."""
    if correlation == 0 or pd in (0, 1):
        return np.array([pd], dtype=np.float64), np.ones(1)
    slope = math.sqrt(correlation / (1 - correlation))
    # As a function of x, a binomial probability is a bell that is narrowest at PD(x) = ½.
    narrowest = 1 / math.sqrt(1 + slope**2 * (1 + obligors * 2 / math.pi))
    factor = np.linspace(-_REACH, _REACH, math.ceil(2 * _REACH / min(narrowest, 0.4)) + 1)
    weights = np.exp(-(factor**2) / 2)
    pds = special.ndtr(special.ndtri(pd) / math.sqrt(1 - correlation) + slope * factor)
    return pds, weights / weights.sum()


def _spread(obligors: int, pds: Floats) -> Floats:
    return _REACH * np.sqrt(obligors * pds * (1 - pds)) + _SKEW
