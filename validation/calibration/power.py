"""How wrong PDs would have to be for a sample to show it."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_cohorts, as_counts
from pdgate.validation.calibration.one_factor import check_correlation, critical_total, total_tails


def detectable_understatement(
    obligors: ArrayLike, pd: ArrayLike, *, level: float = 0.025, correlation: float = 0.0, power: float = 0.8
) -> float | None:
    """How many times the stated PDs the true ones must be, for `binomial_test` to reject with `power`.

    Parameters
    ----------
    obligors, pd : number or array
        The obligors and their mean PD, for one year or for each of several.
    level : float
        The test rejects at a p-value of this or less.
    correlation : float
        The asset correlation, both in the test and in truth.
    power : float
        The share of samples in which the test is to reject. It must be above `level`.

    Returns
    -------
    float or None
        None if the PDs are all 0, or the obligors too few for any number of defaults to be rejected.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, on the binomial test's errors.

    Examples
    --------
    >>> from pdgate.validation import detectable_understatement
    >>> round(detectable_understatement([1000, 1000, 1000], 0.01, correlation=0.02), 2)
    2.07
    """
    check_correlation(correlation)
    if not 0 < level < power < 1:
        raise InputError(f"Give fractions with `level` under `power`, not {level} and {power}.")
    sizes, _, pds = as_cohorts(obligors, np.zeros_like(as_counts(obligors, "obligors")), pd)
    if not pds.any():
        return None
    critical = critical_total(sizes, pds, correlation, level)
    if critical > sizes[pds > 0].sum():
        return None

    def excess(log_factor: float) -> float:
        truth = np.minimum(pds * math.exp(log_factor), 1.0)
        return total_tails(sizes, critical, truth, correlation)[0] - power

    # The search starts where the expected defaults reach the critical count, which is near the answer.
    low, high = 0.0, math.log(critical / float(sizes @ pds))
    while excess(high) < 0:
        low, high = high, max(high, 0.0) + 0.5
    return math.exp(optimize.brentq(excess, low, high, xtol=1e-4))
