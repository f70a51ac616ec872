"""A logit on one smooth curve per feature, monotone where the feature has an expected sign.

A curve is a sum of ramps in the feature's rank, so outliers have no leverage. The ramps' heights have a
normal prior in which neighbours are correlated, and a sign is a bound on each of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pdgate.core.arrays import Floats, Mask
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.rows.sample import Sample

_OUTER_KNOTS = (0.02, 0.98)
_FEWEST_RAMPS, _MOST_RAMPS = 4, 8
_KNOTS_PER_RAMP = 3
_NEIGHBOUR_CORRELATION = 0.7
# Prior deviations of a ramp's height in log-odds, tried in this order until Akaike's criterion worsens.
_DEVIATIONS = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
# The plain criterion smooths too little, so a parameter costs more than 1.
_PARAMETER_COST = 1.4
# A flag makes in one step what a curve makes in all its ramps.
_FLAG_DEVIATIONS = 4.0
_MAX_ITERATIONS = 50
_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class Curve:
    """Log-odds against the median: linear between `knots`, and flat beyond them."""

    knots: tuple[float, ...]
    effects: tuple[float, ...]

    def __call__(self, values: Floats) -> Floats:
        return np.interp(values, self.knots, self.effects)


@dataclass(frozen=True)
class Smoothing:
    """The prior deviation that was chosen, and the effective number of parameters that it leaves."""

    deviation: float
    parameters: float
    converged: bool


@dataclass(frozen=True)
class _Ramps:
    """`places` says where each knot lies among the ramps, from 0 to their number."""

    knots: Floats
    places: Floats
    sign: int

    @classmethod
    def of(cls, feature: Feature, values: Floats, weight: Floats, count: int) -> _Ramps:
        shares = np.linspace(*_OUTER_KNOTS, count * _KNOTS_PER_RAMP + 1)
        quantiles = np.quantile(values, shares, weights=weight, method="inverted_cdf")
        knots, first, ties = np.unique(quantiles, return_index=True, return_counts=True)
        if len(knots) <= 2:
            ends = knots if len(knots) == 2 else np.array([feature.low, feature.high])
            return cls(ends, np.array([0.0, 1.0]), feature.sign)
        ranks = first + (ties - 1) / 2
        count = min(count, len(knots) - 1)
        return cls(knots, (ranks - ranks[0]) / (ranks[-1] - ranks[0]) * count, feature.sign)

    @property
    def count(self) -> int:
        return round(float(self.places[-1]))

    def basis(self, values: Floats) -> Floats:
        """Turned by the sign, so that every bound is a height of at least 0."""
        place = np.interp(values, self.knots, self.places)
        return (self.sign or 1) * np.clip(place[:, None] - np.arange(self.count), 0, 1)

    def precision(self) -> Floats:
        if self.count == 1:
            return np.array([[_FLAG_DEVIATIONS**-2]])
        steps = np.arange(self.count)
        return np.asarray(np.linalg.inv(_NEIGHBOUR_CORRELATION ** np.abs(steps[:, None] - steps)))


def fit_curves(sample: Sample) -> tuple[list[Curve], Smoothing]:
    """One curve for each feature. The sample's weights are ignored: they would move only the intercept."""
    from scipy.linalg import block_diag

    # Knots follow defaults as much as survivors, which puts the detail where the risk is.
    weight = np.where(sample.default == 1, 1 / sample.defaults, 1 / (len(sample) - sample.defaults))
    count = int(np.clip(round(sample.defaults ** (1 / 3)), _FEWEST_RAMPS, _MOST_RAMPS))
    columns = zip(sample.features, sample.values(sample.features), strict=True)
    ramps = [_Ramps.of(feature, values, weight, count) for feature, values in columns]
    ends = np.cumsum([1, *(ramp.count for ramp in ramps)])
    basis = np.ones((len(sample), ends[-1]), dtype=np.float32)
    for position, values in enumerate(sample.values(sample.features)):
        basis[:, ends[position] : ends[position + 1]] = ramps[position].basis(values)
    bounded = np.repeat([False, *(ramp.sign != 0 for ramp in ramps)], np.diff(ends, prepend=0))
    precision = block_diag(np.zeros((1, 1)), *(ramp.precision() for ramp in ramps))
    heights, smoothing = _Problem(basis, sample.default, precision, bounded).solve()

    curves = []
    for feature, ramp, own in zip(sample.features, ramps, np.split(heights, ends[:-1])[1:], strict=True):
        effects = np.cumsum(ramp.basis(ramp.knots) * own, axis=1)[:, -1]
        effects -= np.interp(feature.fill, ramp.knots, effects)
        curves.append(Curve(tuple(ramp.knots.tolist()), tuple(effects.tolist())))
    return curves, smoothing


@dataclass(frozen=True)
class _Problem:
    """A penalised logit in which the `bounded` coefficients may not be negative."""

    basis: NDArray[np.float32]
    default: Floats
    precision: Floats
    bounded: Mask

    def solve(self) -> tuple[Floats, Smoothing]:
        heights = np.zeros(self.basis.shape[1])
        heights[0] = special.logit(self.default.mean())
        best, best_criterion = (heights, Smoothing(0.0, 1.0, False)), np.inf
        for deviation in _DEVIATIONS:
            penalty = self.precision / deviation**2
            heights, value, information, converged = self._maximise(heights, penalty)
            moving = np.ix_(*[~self.bounded | (heights > 0)] * 2)
            parameters = float(
                np.trace(np.linalg.solve((information + penalty)[moving], information[moving]))
            )
            if (criterion := _PARAMETER_COST * parameters - value) >= best_criterion:
                break
            best, best_criterion = (heights, Smoothing(deviation, parameters, converged)), criterion
        return best

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        for start in range(0, len(self.basis), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            yield rows, self.basis[rows].astype(np.float64)

    def _evaluate(self, heights: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient, and each row's curvature."""
        value, gradient, curvature = 0.0, np.zeros(len(heights)), np.empty(len(self.basis))
        for rows, block in self._blocks():
            log_likelihood, slope, curvature[rows] = LINKS["logit"].terms(block @ heights, self.default[rows])
            value, gradient = value + log_likelihood.sum(), gradient + slope @ block
        return value, gradient, curvature

    def _information(self, curvature: Floats) -> Floats:
        """In single precision, for speed: it sets the path to the maximum, and not the maximum."""
        information = np.zeros(self.precision.shape)
        root = np.sqrt(np.maximum(curvature, 1e-12)).astype(np.float32)[:, None]
        for start in range(0, len(self.basis), _BLOCK_ROWS):
            rooted = self.basis[start : start + _BLOCK_ROWS] * root[start : start + _BLOCK_ROWS]
            information += rooted.T @ rooted
        # More than the rounding error, so that the matrix stays positive definite.
        return information + np.diag(1e-5 * np.diag(information) + 1e-9)

    def _maximise(self, heights: Floats, penalty: Floats) -> tuple[Floats, float, Floats, bool]:
        value, gradient, curvature = self._evaluate(heights)
        for _ in range(_MAX_ITERATIONS):
            information = self._information(curvature)
            slope = gradient - penalty @ heights
            step = (
                _bounded_maximum(information + penalty, gradient + information @ heights, self.bounded)
                - heights
            )
            promised, before = slope @ step, value - heights @ penalty @ heights / 2
            for share in 0.5 ** np.arange(20):
                moved = heights + share * step
                value, gradient, curvature = self._evaluate(moved)
                if value - moved @ penalty @ moved / 2 >= before - 1e-9:
                    break
            heights = moved
            # Newton's method squares the error, so what this last step leaves is negligible.
            if promised < 0.1:
                return heights, value, information, True
        return heights, value, information, False


def _bounded_maximum(hessian: Floats, linear: Floats, bounded: Sequence[bool] | Mask) -> Floats:
    """The x that maximises linear·x − x·hessian·x/2 with x ≥ 0 where `bounded`."""
    from scipy.linalg import cholesky, solve_triangular
    from scipy.optimize import nnls

    # With the free coefficients first, the factor's last rows pose the problem in the bounded ones alone.
    order, free = np.argsort(bounded, kind="stable"), len(linear) - int(np.sum(bounded))
    factor = cholesky(hessian[np.ix_(order, order)])
    target = solve_triangular(factor, linear[order], trans="T")
    tail = (
        nnls(factor[free:, free:], target[free:], maxiter=30 * len(linear))[0]
        if free < len(linear)
        else np.zeros(0)
    )
    head = solve_triangular(factor[:free, :free], target[:free] - factor[:free, free:] @ tail)
    return np.concatenate([head, tail])[np.argsort(order)]
