"""Maximum likelihood for a binary regression, with errors clustered by firm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdgate.core.arrays import Floats
from pdgate.models.pd.regression.links import Link
from pdgate.models.pd.rows.sample import Sample

_MAX_ITERATIONS = 40
_MAX_HALVINGS = 25
_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class Fit:
    """A maximum. `slope` and `curvature` are each row's weighted derivatives there, in the index."""

    coefficients: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats
    index: Floats
    slope: Floats
    curvature: Floats
    converged: bool


def maximise(
    design: Floats, sample: Sample, link: Link, start: Floats | None = None, *, tolerance: float = 1e-12
) -> Fit:
    """Newton's method with step halving. The first column of `design` is the constant.

    It stops when a further step promises less than `tolerance` in log-likelihood.
    """
    if start is None:
        start = np.zeros(design.shape[1])
        start[0] = link.index(float(np.average(sample.default, weights=sample.weight)))

    fit = _evaluate(design, sample, link, start)
    for _ in range(_MAX_ITERATIONS):
        step = inverse(fit.information) @ fit.gradient
        if fit.gradient @ step / 2 < tolerance:
            return replace(fit, converged=True)
        floor = fit.log_likelihood - 1e-11 * (1 + abs(fit.log_likelihood))
        moves = (
            _evaluate(design, sample, link, fit.coefficients + step / 2**k) for k in range(_MAX_HALVINGS)
        )
        if (better := next((moved for moved in moves if moved.log_likelihood >= floor), None)) is None:
            break
        fit = better
    return fit


def _evaluate(design: Floats, sample: Sample, link: Link, coefficients: Floats) -> Fit:
    rows, terms = design.shape
    index, slope, curvature = np.empty((3, rows))
    value, gradient, information = 0.0, np.zeros(terms), np.zeros((terms, terms))
    for part in blocks(rows):
        block, weight = design[part], sample.weight[part]
        index[part] = block @ coefficients
        log_likelihood, row_slope, row_curvature = link.terms(index[part], sample.default[part])
        slope[part], curvature[part] = row_slope * weight, row_curvature * weight
        value += float(log_likelihood @ weight)
        gradient += slope[part] @ block
        information += (block.T * curvature[part]) @ block
    return Fit(coefficients, value, gradient, information, index, slope, curvature, converged=False)


def blocks(rows: int) -> Iterator[slice]:
    """Runs of rows short enough for their temporary arrays to stay in the processor's cache."""
    return (slice(start, start + _BLOCK_ROWS) for start in range(0, rows, _BLOCK_ROWS))


def inverse(information: Floats) -> Floats:
    """The inverse of a symmetric matrix that may be singular."""
    return np.asarray(np.linalg.pinv(information, hermitian=True, rcond=1e-13), dtype=np.float64)


def clustered_covariance(scores: Floats, information: Floats, sample: Sample) -> Floats:
    """The sandwich estimate from each row's scores, with the factor G/(G − 1)·(N − 1)/(N − K)."""
    rows, terms = scores.shape
    firms = len(sample.firm_starts)
    by_firm = scores if firms == rows else sample.firm_sums(scores)
    bread = inverse(information)
    factor = firms / max(firms - 1, 1) * (rows - 1) / max(rows - terms, 1)
    return np.asarray(factor * bread @ (by_firm.T @ by_firm) @ bread)


def separated(fit: Fit, sample: Sample) -> bool:
    """Whether the likelihood has no maximum, because some rows can be classified without error.

    On standardised columns, that leaves a direction in which the information has all but vanished.
    """
    failed = sample.default == 1
    complete = fit.index[failed].min() > fit.index[~failed].max()
    return bool(complete or np.linalg.eigvalsh(fit.information)[0] < 1e-7)
