"""Whether there are more defaults than the PDs allow. Obligors always include the defaulters."""

import math
from bisect import bisect_left
from typing import Literal

from numpy.typing import ArrayLike
from scipy import special

from pdgate.validation.arrays import as_cohort, as_cohorts, as_pds, check_confidence
from pdgate.validation.calibration.one_factor import check_correlation, total_tails, upper_tail
from pdgate.validation.ranking import Ranking
from pdgate.validation.record import NO_OBLIGORS, TestRecord

Zone = Literal["green", "yellow", "red"]
NOT_TOO_LOW = "The PDs are not too low"


def binomial_test(
    obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike, *, correlation: float = 0.0
) -> TestRecord:
    """The exact, one-sided test of the number of defaults, under an asset correlation.

    Give numbers for one year, or one of each for several years, which then have independent factors. The
    statistic is the number of defaults. The details hold the `expected` number, and `p_lower`, the p-value
    for the PDs being too high.

    Parameters
    ----------
    obligors, defaults, pd : number or array
        The obligors, the defaults among them and the mean PD of each year.
    correlation : float
        The asset correlation. At 0, defaults are independent.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import binomial_test
    >>> round(binomial_test(1000, 19, 0.01).p_value, 4)
    0.0069
    >>> round(binomial_test(1000, 19, 0.01, correlation=0.05).p_value, 4)
    0.1113
    """
    check_correlation(correlation)
    sizes, failures, pds = as_cohorts(obligors, defaults, pd)
    total = int(failures.sum())
    record = TestRecord("binomial", NOT_TOO_LOW, int(sizes.sum()), total)
    if not len(sizes):
        return record.because(NO_OBLIGORS)
    p_value, p_lower = total_tails(sizes, total, pds, correlation)
    return record.found(total, p_value, expected=float(sizes @ pds), p_lower=p_lower, correlation=correlation)


def critical_defaults(obligors: int, pd: float, *, confidence: float = 0.99, correlation: float = 0.0) -> int:
    """The smallest number of defaults in a year that `binomial_test` rejects; `obligors` + 1 if none is.

    Parameters
    ----------
    obligors, pd : number
        The obligors of one year, and their mean PD.
    confidence : float
        One less the level of the test.
    correlation : float
        The asset correlation. At 0, defaults are independent.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import critical_defaults
    >>> critical_defaults(1000, 0.01), critical_defaults(1000, 0.01, correlation=0.05)
    (19, 35)
    """
    check_correlation(correlation)
    check_confidence(confidence)
    size, _, mean = as_cohort(obligors, 0, pd)
    return bisect_left(
        range(size + 1), True, key=lambda count: upper_tail(size, count, mean, correlation) <= 1 - confidence
    )


def zone(obligors: int, defaults: int, pd: float, *, correlation: float = 0.0) -> Zone | None:
    """Tasche's zone for one grade and year: green up to the 95% quantile of defaults, red above the 99.9%.

    A grade without obligors has none.

    Parameters
    ----------
    obligors, defaults, pd : number
        The obligors of one grade or year, the defaults among them, and their mean PD.
    correlation : float
        The asset correlation. At 0, defaults are independent.

    References
    ----------
    Tasche (2003), A traffic lights approach to PD validation.

    Examples
    --------
    >>> from pdgate.validation import zone
    >>> [zone(1000, defaults, 0.01) for defaults in (12, 18, 25)]
    ['green', 'yellow', 'red']
    """
    check_correlation(correlation)
    size, failures, mean = as_cohort(obligors, defaults, pd)
    return zone_of(upper_tail(size, failures, mean, correlation)) if size else None


def zone_of(p_value: float) -> Zone:
    """A count is within the q quantile just when the chance of as many or more is over 1 − q."""
    return "green" if p_value > 0.05 else "yellow" if p_value > 0.001 else "red"


def jeffreys_test(obligors: int, defaults: int, pd: float) -> TestRecord:
    """The ECB's one-sided test. Its p-value is the Beta(D + ½, N − D + ½) distribution function at the PD.

    The statistic is the default rate.

    Parameters
    ----------
    obligors, defaults, pd : number
        The obligors of one grade or year, the defaults among them, and their mean PD.

    References
    ----------
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> from pdgate.validation import jeffreys_test
    >>> round(jeffreys_test(406, 55, 0.103429061).p_value, 7)
    0.0199586
    """
    size, failures, mean = as_cohort(obligors, defaults, pd)
    record = TestRecord("jeffreys", NOT_TOO_LOW, size, failures)
    if not size:
        return record.because(NO_OBLIGORS)
    return record.found(failures / size, float(special.betainc(failures + 0.5, size - failures + 0.5, mean)))


def spiegelhalter_test(default: ArrayLike, pd: ArrayLike) -> TestRecord:
    """The two-sided test of Σ (y − p)(1 − 2p) / √Σ p(1 − p)(1 − 2p)², with one PD for each obligor.

    Parameters
    ----------
    default : array
        1 for each obligor that defaulted, and 0 for each survivor.
    pd : array
        Each obligor's PD, as a fraction.

    References
    ----------
    Spiegelhalter (1986), Statistics in Medicine 5(5).

    Examples
    --------
    >>> from pdgate.validation import spiegelhalter_test
    >>> round(spiegelhalter_test([1] * 16 + [0] * 84, [0.1] * 100).statistic, 4)
    2.0
    """
    return spiegelhalter_test_of(Ranking.of(default, as_pds(pd)))


def spiegelhalter_test_of(ranking: Ranking) -> TestRecord:
    """`spiegelhalter_test` for obligors that are already ranked."""
    record = ranking.record("spiegelhalter", "Each obligor's PD is right")
    if not record.obligors:
        return record.because(NO_OBLIGORS)
    pds = ranking.scores
    tilt = 1 - 2 * pds
    expected = (ranking.defaults + ranking.survivors) * pds
    variance = float((expected * tilt) @ ((1 - pds) * tilt))
    if variance <= 0:
        return record.because("every PD is 0, ½ or 1, which leaves the statistic no variance")
    z = float((ranking.defaults - expected) @ tilt) / math.sqrt(variance)
    return record.found(z, 2 * float(special.ndtr(-abs(z))))
