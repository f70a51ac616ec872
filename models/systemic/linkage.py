"""Linkage: the chance that both of two firms pass their loss thresholds, given that one does.

A tail needs only the largest values of a pair's daily minimum and maximum. They nearly always fall on the
worst days of one of the two firms, so those are searched first, and all days only where that proves too few.
"""

import numpy as np
from numpy.typing import NDArray

from pdgate.core.arrays import Floats
from pdgate.models.systemic.options import SystemicOptions
from pdgate.models.systemic.tails import Counts, Tails, depth, fit_largest, largest_first, log_losses

Singles = NDArray[np.float32]

# Pairs fitted at once: enough to hide the cost of a call, few enough to stay in the cache.
_BLOCK = 200
# The worst days that are searched for a pair's minimum, as a multiple of those that its tail needs.
_SEARCH = 2.25
# The data is taken to end at the loss that the maximum's fitted tail passes on this many days.
_DAYS_AT_EDGE = 3


def linkage_matrix(losses: Floats, thresholds: Floats, options: SystemicOptions) -> Floats:
    """Linkage of every pair of rows of `losses` (firms by days, NaN where unobserved).

    It is 1 on the diagonal, and NaN for a pair with too few days in common.
    """
    matrix = np.where(np.eye(len(losses), dtype=bool), 1.0, np.nan)
    # Single precision halves the cost of sorting, and holds more digits than a price has.
    scaled = (losses / thresholds[:, None]).astype(np.float32)
    seen, beyond = np.isfinite(scaled).astype(np.float32), scaled > 1
    common = (seen @ seen.T).astype(np.intp)
    extreme = beyond.any(axis=0)
    passed = beyond[:, extreme].astype(np.float32)
    both_beyond, one_beyond = ((passed @ x.T).astype(np.intp) for x in (passed, seen[:, extreme]))
    either_beyond = one_beyond + one_beyond.T - both_beyond
    first, second = np.nonzero(np.triu(common >= options.min_days, k=1))
    if not len(first):
        return matrix
    share = options.max_tail_share
    worst = _WorstDays(scaled, depth(int(common[first, second].max()), share))
    for start in range(0, len(first), _BLOCK):
        a, b = first[start : start + _BLOCK], second[start : start + _BLOCK]
        both = fit_largest(log_losses(worst.minima(a, b)), common[a, b], both_beyond[a, b], share)
        either = fit_largest(log_losses(worst.maxima(a, b)), common[a, b], either_beyond[a, b], share)
        matrix[a, b] = matrix[b, a] = _ratio(both, either)
    return matrix


class _WorstDays:
    """The `count` largest daily minima and maxima of pairs of rows, descending; gains count as 0."""

    def __init__(self, scaled: Singles, count: int) -> None:
        self._scaled, self._count = scaled, count
        searched = min(int(_SEARCH * count), scaled.shape[1])
        # Positive floats sort as their bits do. With the day in the low bits, a plain sort of integers does
        # the work of an argsort, several times faster.
        keys = np.fmax(scaled, 0).view(np.int32).astype(np.int64)
        keys <<= 32
        keys |= np.arange(scaled.shape[1])
        keys.partition(-searched, axis=1)
        worst = largest_first(keys[:, -searched:], searched)
        self._own = (worst >> 32).astype(np.int32).view(np.float32)
        self._on_worst_days = scaled.take(worst & 0xFFFFFFFF, axis=1, mode="clip")

    def minima(self, a: Counts, b: Counts) -> Singles:
        # The minimum mostly follows the firm that is further from its threshold.
        swap = self._own[a, -1] > self._own[b, -1]
        a, b = np.where(swap, b, a), np.where(swap, a, b)
        found = self._others(a, b, self._own.shape[1])
        np.minimum(found, self._own[a], out=found)
        return self._proven(found, self._own[a, -1], np.minimum, a, b)

    def maxima(self, a: Counts, b: Counts) -> Singles:
        # A margin for days on which the other firm has no price.
        reach = self._count + self._count // 32 + 2
        left, right = self._own[a, :reach], self._own[b, :reach]
        unseen_at_most = np.maximum(left[:, -1], right[:, -1])
        left *= left >= self._others(a, b, reach)
        right *= right > self._others(b, a, reach)
        return self._proven(np.hstack([left, right]), unseen_at_most, np.maximum, a, b)

    def _others(self, a: Counts, b: Counts, reach: int) -> Singles:
        """The losses of each `b` on the worst days of its `a`."""
        return self._on_worst_days[b, a, :reach]

    def _proven(
        self, found: Singles, unseen_at_most: Singles, combine: np.ufunc, a: Counts, b: Counts
    ) -> Singles:
        """The largest of `found`, or of all days for pairs where a day not searched could be among them."""
        top = largest_first(np.fmax(found, 0.0, out=found), self._count)
        if (doubtful := top[:, -1] < unseen_at_most).any():
            whole = combine(self._scaled[a[doubtful]], self._scaled[b[doubtful]])
            top[doubtful] = largest_first(np.fmax(whole, 0.0, out=whole), self._count)
        return top


def _ratio(both: Tails, either: Tails) -> Floats:
    """P(both)/P(either).

    Short of the limit, the minimum's tail often looks heavier than the maximum's. Followed far beyond the
    data, the two fitted curves would then cross and show perfect linkage, so their ratio is read where the
    data ends instead.
    """
    with np.errstate(all="ignore"):
        edge = either.log_start + either.gamma * np.log(either.size / _DAYS_AT_EDGE)
        held = (both.gamma > either.gamma) & (both.exceedances == 0) & (edge < 0)
        joint = np.where(held, both.fitted(edge), both.probability())
        single = np.where(held, either.fitted(edge), either.probability())
        # Firms that hardly ever lose on the same day have no joint tail to fit.
        return np.minimum(np.where(np.isnan(joint), 0.0, joint) / single, 1.0)
