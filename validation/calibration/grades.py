"""Tests across grades. Each argument has one value for each grade, best first; empty grades are left out."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from pdgate.core.arrays import Floats
from pdgate.validation.arrays import (
    as_cohorts,
    as_default_counts,
    as_pds,
    check_confidence,
    require_same_length,
)
from pdgate.validation.calibration.one_factor import check_correlation, upper_tail
from pdgate.validation.record import NO_OBLIGORS, TestRecord


def chi_square_test(
    obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike, *, in_sample: bool = False
) -> TestRecord:
    """Hosmer and Lemeshow's two-sided test of Σ (Np − D)²/(Np(1 − p)).

    It has as many degrees of freedom as grades, or two fewer if the PDs were fitted `in_sample`. A PD of
    exactly 0 or 1 makes the statistic infinite if it is contradicted, and is left out if not.

    Parameters
    ----------
    obligors, defaults, pd : array
        The obligors, the defaults among them and the mean PD of each grade.
    in_sample : bool
        Whether the PDs were fitted on these same obligors.

    References
    ----------
    Hosmer and Lemeshow (1980), Communications in Statistics A 9(10).

    Examples
    --------
    >>> from pdgate.validation import chi_square_test
    >>> found = chi_square_test([1000, 500], [12, 31], [0.01, 0.05])
    >>> round(found.statistic, 3), round(found.p_value, 3)
    (1.92, 0.383)
    """
    sizes, failures, pds = as_cohorts(obligors, defaults, pd)
    record = TestRecord("chi_square", "Each grade's PD is right", int(sizes.sum()), int(failures.sum()))
    if not len(sizes):
        return record.because(NO_OBLIGORS)
    errors, variances = sizes * pds - failures, sizes * pds * (1 - pds)
    uncertain = variances > 0
    freedom = int(uncertain.sum()) - 2 * in_sample
    if errors[~uncertain].any():
        return record.found(math.inf, 0.0, degrees_of_freedom=freedom)
    if freedom < 1:
        return record.because("too few grades have a PD between 0 and 1")
    statistic = float((errors[uncertain] ** 2 / variances[uncertain]).sum())
    return record.found(statistic, float(special.chdtrc(freedom, statistic)), degrees_of_freedom=freedom)


def grade_order_test(obligors: ArrayLike, defaults: ArrayLike) -> TestRecord:
    """Whether a grade defaults more often than any worse one.

    Every pair gets Fisher's exact one-sided test, and the smallest p-value is multiplied by the number of
    pairs. The statistic is the number of inverted pairs. If there is one, the details `better` and `worse`
    are the positions, from 0, of the most significant pair.

    Parameters
    ----------
    obligors, defaults : array of counts
        One of each for every grade, from best to worst.

    References
    ----------
    Fisher (1935), The logic of inductive inference, Journal of the Royal Statistical Society 98(1).

    Examples
    --------
    >>> from pdgate.validation import grade_order_test
    >>> found = grade_order_test([1000, 1000, 500], [30, 12, 40])
    >>> found.details["better"], found.details["worse"], round(found.p_value, 3)
    (0.0, 1.0, 0.011)
    """
    sizes, failures = as_default_counts(obligors, defaults)
    hypothesis = "No grade defaults more often than a worse one"
    record = TestRecord("grade_order", hypothesis, int(sizes.sum()), int(failures.sum()))
    filled = np.flatnonzero(sizes)
    if len(filled) < 2:
        return record.because("all obligors are in one grade" if len(filled) else NO_OBLIGORS)
    if record.defaults in (0, record.obligors):
        return record.because("every obligor defaulted" if record.defaults else "there are no defaults")
    better, worse = (filled[side] for side in np.triu_indices(len(filled), 1))
    pairs = len(better)
    inverted = failures[better] / sizes[better] > failures[worse] / sizes[worse]
    if not inverted.any():
        return record.found(0, 1.0, pairs=pairs)
    better, worse = better[inverted], worse[inverted]
    p_values = stats.hypergeom.sf(
        failures[better] - 1, sizes[better] + sizes[worse], failures[better] + failures[worse], sizes[better]
    )
    least = int(np.argmin(p_values))
    return record.found(
        len(better), pairs * float(np.min(p_values)), pairs=pairs, better=better[least], worse=worse[least]
    )


def grade_range_test(
    obligors: ArrayLike, defaults: ArrayLike, pd_from: ArrayLike, pd_to: ArrayLike
) -> TestRecord:
    """Whether each grade's default rate lies in its range of PDs. The statistic counts those outside.

    The p-value is the smallest binomial tail beyond an end of a range, times twice the number of grades.

    Parameters
    ----------
    obligors, defaults : array of counts
        One of each for every grade, from best to worst.
    pd_from, pd_to : array
        The ends of each grade's range of PDs.

    References
    ----------
    Kim (2010), The Effects of Business Cycle on the Default Model for Unlisted SMEs in Korea.

    Examples
    --------
    >>> from pdgate.validation import grade_range_test
    >>> found = grade_range_test([1000, 500], [18, 20], [0, 0.01], [0.01, 0.1])
    >>> found.statistic, round(found.p_value, 3)
    (1.0, 0.055)
    """
    sizes, failures = as_default_counts(obligors, defaults)
    low, high = as_pds(pd_from, "pd_from"), as_pds(pd_to, "pd_to")
    require_same_length(obligors=sizes, pd_from=low, pd_to=high)
    hypothesis = "Each grade's true default rate lies in its range of PDs"
    record = TestRecord("grade_ranges", hypothesis, int(sizes.sum()), int(failures.sum()))
    if not sizes.any():
        return record.because(NO_OBLIGORS)
    tails = [
        upper_tail(size, count, top, 0.0)
        if count / size > top
        else 1 - upper_tail(size, count + 1, bottom, 0.0)
        for size, count, bottom, top in zip(sizes, failures, low, high, strict=True)
        if size and not bottom <= count / size <= top
    ]
    return record.found(len(tails), 2 * np.count_nonzero(sizes) * min(tails, default=1.0))


def prudent_pds(
    obligors: ArrayLike, defaults: ArrayLike, *, confidence: float = 0.9, correlation: float = 0.0
) -> Floats:
    """Pluto and Tasche's most prudent PDs, for portfolios with few defaults or none.

    Each is the upper confidence bound of a grade pooled with all worse ones, in one period. It is 1 where
    the pool has no survivors.

    Parameters
    ----------
    obligors, defaults : array of counts
        One of each for every grade, from best to worst.
    confidence : float
        That of the upper bounds.
    correlation : float
        The asset correlation. At 0, defaults are independent.

    References
    ----------
    Pluto and Tasche (2005), Estimating probabilities of default for low default portfolios.

    Examples
    --------
    >>> from pdgate.validation import prudent_pds
    >>> prudent_pds([100, 400, 300], [0, 0, 0]).round(4).tolist()
    [0.0029, 0.0033, 0.0076]
    """
    check_correlation(correlation)
    check_confidence(confidence)
    sizes, failures = (np.cumsum(counts[::-1])[::-1] for counts in as_default_counts(obligors, defaults))
    pools = zip(sizes.tolist(), failures.tolist(), strict=True)
    return np.array([_upper_bound(size, count, confidence, correlation) for size, count in pools])


def _upper_bound(obligors: int, defaults: int, confidence: float, correlation: float) -> float:
    if defaults == obligors:
        return 1.0
    if correlation == 0:
        return float(special.betaincinv(defaults + 1, obligors - defaults, confidence))

    def excess(probit: float) -> float:
        return upper_tail(obligors, defaults + 1, float(special.ndtr(probit)), correlation) - confidence

    return float(special.ndtr(optimize.brentq(excess, -40.0, 40.0, xtol=1e-10)))
