"""Binary regression with S_U-normal errors (Choi, Cha and Min).

The error is (sinh(λ + θz) − m)/s for a standard normal z, with m and s such that its mean is 0 and its
variance 1. So PD = Φ(g), where g = (λ − asinh(m − s·xβ))/θ is the index that a probit would need.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.models.pd.regression.design import Design
from pdgate.models.pd.regression.equation import Equation
from pdgate.models.pd.regression.links import LINKS
from pdgate.models.pd.regression.newton import clustered_covariance, inverse
from pdgate.models.pd.rows.sample import Sample

# Beyond these the likelihood is flat: the error has become lognormal in λ, or normal in θ.
BOUNDS = {"lambda": (-4.0, 4.0), "theta": (0.01, 3.0)}
_STARTS = ((0.0, 0.3), (1.0, 0.8), (-1.0, 0.8))
_SEARCH_SURVIVORS = 5_000
# Converged means that a further Newton step promises less than this in log-likelihood.
_TOLERANCE = 1e-3
_STEP = 1e-5


@dataclass(frozen=True)
class Shape:
    """The error's skewness parameter λ and tail parameter θ, with their errors unless held at a bound."""

    skew: float
    tails: float
    skew_error: float | None = None
    tails_error: float | None = None

    @property
    def on_bounds(self) -> list[str]:
        values = zip(BOUNDS.items(), (self.skew, self.tails), strict=True)
        return [name for (name, (low, high)), value in values if not low < value < high]

    def pd(self, index: Floats) -> Floats:
        return special.ndtr(_normal_index(index, self.skew, self.tails)[0])

    def density(self, index: Floats) -> Floats:
        """The slope of the PD in xβ: s·φ(a)/(θ√(1 + u²))."""
        normal, slopes = _normal_index(index, self.skew, self.tails)
        return np.asarray(slopes[0] * np.exp(-0.5 * normal**2) / np.sqrt(2 * np.pi))


def _normal_index(index: Floats, skew: float, tails: float) -> tuple[Floats, list[Floats]]:
    """g, and its derivatives in xβ, λ and θ."""
    w, excess = np.exp(tails**2), np.expm1(tails**2)
    m = np.sqrt(w) * np.sinh(skew)
    s = np.sqrt(excess * (w * np.cosh(2 * skew) + 1) / 2)
    m_skew, s_skew = np.sqrt(w) * np.cosh(skew), excess * w * np.sinh(2 * skew) / (2 * s)
    m_tails, s_tails = tails * m, tails * w * ((w + excess) * np.cosh(2 * skew) + 1) / (2 * s)
    u = m - s * index
    normal = (skew - np.arcsinh(u)) / tails
    rate = 1 / (tails * np.sqrt(1 + u * u))
    return normal, [
        s * rate,
        1 / tails - rate * (m_skew - s_skew * index),
        -normal / tails - rate * (m_tails - s_tails * index),
    ]


def _row_terms(index: Floats, skew: float, tails: float, sample: Sample) -> tuple[float, Floats]:
    """The log-likelihood, and each row's weighted slopes in xβ, λ and θ."""
    normal, slopes = _normal_index(index, skew, tails)
    log_likelihood, slope, _ = LINKS["probit"].terms(normal, sample.default)
    return float(log_likelihood @ sample.weight), np.array(slopes) * (slope * sample.weight)


def _scores_and_information(design: Floats, sample: Sample, point: Floats) -> tuple[Floats, Floats]:
    """Rows' scores, and the observed information by central differences of the analytic slopes."""
    index, skew, tails = design @ point[:-2], point[-2], point[-1]

    def slopes(shift: Floats) -> Floats:
        return _row_terms(index + shift[0], skew + shift[1], tails + shift[2], sample)[1]

    def spread(rows: Floats) -> Floats:
        return np.r_[rows[0] @ design, rows[1:].sum(axis=1)]  # type: ignore[no-any-return]

    by_index, by_skew, by_tails = (
        (slopes(-shift) - slopes(shift)) / (2 * _STEP) for shift in _STEP * np.eye(3)
    )
    upper = np.column_stack([design.T @ (design * by_index[0][:, None]), (by_index[1:] @ design).T])
    information = np.vstack([upper, spread(by_skew), spread(by_tails)])
    here = slopes(np.zeros(3))
    return np.column_stack([design * here[0][:, None], here[1], here[2]]), (information + information.T) / 2


def _climb(design: Floats, sample: Sample, start: Floats, tolerance: float) -> tuple[float, Floats]:
    """L-BFGS-B within BOUNDS, with β rotated and scaled so that its information is about the identity."""
    from scipy.optimize import minimize

    index = design @ start[:-2]
    normal, slopes = _normal_index(index, *start[-2:])
    curvature = LINKS["probit"].terms(normal, sample.default)[2] * sample.weight * slopes[0] ** 2
    values, vectors = np.linalg.eigh(design.T @ (design * curvature[:, None]))
    rotation = vectors / np.sqrt(np.maximum(values, 1e-6 * values[-1] + 1e-12))
    unit = 2.0 ** -np.round(np.log2(sample.defaults) / 2 - 1)  # A power of two keeps the bounds exact.

    def point_of(free: Floats) -> Floats:
        return np.concatenate([start[:-2] + rotation @ free[:-2], unit * free[-2:]])

    def objective(free: Floats) -> tuple[float, Floats]:
        point = point_of(free)
        value, rows = _row_terms(design @ point[:-2], point[-2], point[-1], sample)
        return -value, -np.concatenate([rows[0] @ design @ rotation, unit * rows[1:].sum(axis=1)])

    limits: Sequence[tuple[float, float]] = [
        *[(-np.inf, np.inf)] * len(rotation),
        *((low / unit, high / unit) for low, high in BOUNDS.values()),
    ]
    origin = np.concatenate([np.zeros(len(rotation)), start[-2:] / unit])
    options = {"maxiter": 400, "maxcor": 30, "ftol": 1e-14, "gtol": tolerance}
    found = minimize(objective, origin, jac=True, method="L-BFGS-B", bounds=limits, options=options)  # type: ignore[call-overload]
    return -float(found.fun), point_of(found.x)


def fit_su_normal(sample: Sample, probit: Equation, seed: int = 0) -> tuple[Equation, Shape]:
    """Maximum likelihood on the probit's features. `Shape.pd` turns the equation's index into a PD."""
    design = Design.of(sample, probit.features)
    slopes = probit.coefficients[1:]
    start = np.r_[probit.coefficients[0] + slopes @ design.means, slopes * design.deviations]
    drawn, weight = sample.draw(max(_SEARCH_SURVIVORS, sample.defaults), seed)
    few, few_rows = sample.subset(drawn, weight), np.asfortranarray(design.matrix[drawn])
    _, best = max(
        (_climb(few_rows, few, np.r_[start, shape], 0.02) for shape in _STARTS), key=lambda end: end[0]
    )
    value, point = _climb(design.matrix, sample, best, 1e-4)
    if value < probit.log_likelihood:
        # The draw misled the search: the probit itself is a limit of this model.
        nearly_probit = _climb(design.matrix, sample, np.r_[start, 0, BOUNDS["theta"][0]], 1e-4)
        value, point = max((value, point), nearly_probit, key=lambda end: end[0])

    held = Shape(*point[-2:]).on_bounds
    # A normal error has no skewness to estimate.
    skew_is_free = "lambda" not in held and point[-1] > BOUNDS["theta"][0]
    free = np.r_[np.ones(len(start), dtype=bool), skew_is_free, "theta" not in held]
    scores, information = _scores_and_information(design.matrix, sample, point)
    scores, information = scores[:, free], information[np.ix_(free, free)]
    gradient = scores.sum(axis=0)
    covariance = np.full((len(point), len(point)), np.nan)
    covariance[np.ix_(free, free)] = clustered_covariance(scores, information, sample)
    errors = [float(np.sqrt(variance)) if variance >= 0 else None for variance in np.diag(covariance)[-2:]]
    equation = Equation(
        link="probit",
        features=probit.features,
        terms=design.terms(probit.features, point[:-2], covariance[:-2, :-2]),
        log_likelihood=value,
        converged=bool(abs(gradient @ inverse(information) @ gradient) / 2 < _TOLERANCE),
        separated=probit.separated,
        trail=probit.trail,
    )
    return equation, Shape(float(point[-2]), float(point[-1]), *errors)
