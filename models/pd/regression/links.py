"""The links of binary regression, computed in log space so that the tails stay exact."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pdgate.core.arrays import Floats

_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Link:
    """`terms(index, default)` gives each row's log-likelihood, its slope in the index and its curvature.

    The curvature is minus the second derivative. `spread` is the standard deviation of the latent error.
    """

    pd: Callable[[Floats], Floats]
    index: Callable[[float], float]
    terms: Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]
    spread: float


def _logit_terms(index: Floats, default: Floats) -> tuple[Floats, Floats, Floats]:
    index = np.clip(index, -700, 700)
    odds = np.exp(index)
    total = 1 + odds
    pds = odds / total
    return default * index - np.log(total), default - pds, pds / total


def _probit_terms(index: Floats, default: Floats) -> tuple[Floats, Floats, Floats]:
    side = 2 * default - 1
    signed = side * index
    log_likelihood = special.log_ndtr(signed)
    mills = np.exp(-0.5 * signed * signed - _LOG_ROOT_TWO_PI - log_likelihood)
    return log_likelihood, side * mills, np.maximum(mills * (mills + signed), 0)


def _cloglog_terms(index: Floats, default: Floats) -> tuple[Floats, Floats, Floats]:
    curvature = np.exp(np.clip(index, -700, 300))
    log_likelihood, slope = -curvature, -curvature
    failed = np.flatnonzero(default)
    hazard = curvature[failed]
    pds = -np.expm1(-hazard)
    log_likelihood[failed] = np.log(pds)
    slope[failed] = hazard * np.exp(-hazard) / pds
    curvature[failed] = np.maximum(slope[failed] * (hazard / pds - 1), 0)
    return log_likelihood, slope, curvature


LINKS = {
    "logit": Link(special.expit, lambda p: float(special.logit(p)), _logit_terms, np.pi / np.sqrt(3)),
    "probit": Link(special.ndtr, lambda p: float(special.ndtri(p)), _probit_terms, 1.0),
    "cloglog": Link(
        lambda index: -np.expm1(-np.exp(np.minimum(index, 300))),
        lambda p: float(np.log(-np.log1p(-p))),
        _cloglog_terms,
        np.pi / np.sqrt(6),
    ),
}
