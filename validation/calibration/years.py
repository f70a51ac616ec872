"""Tests over several years. Each argument has one value for each year; one PD may serve for all."""

import math
from collections import Counter

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from pdgate.core.arrays import Floats, Ints
from pdgate.validation.arrays import as_cohorts
from pdgate.validation.calibration.binomial import NOT_TOO_LOW
from pdgate.validation.calibration.one_factor import check_correlation, count_variance, upper_tail
from pdgate.validation.record import NO_OBLIGORS, TestRecord

# Each colour's chance in a year if the PD is right.
COLOURS = {"green": 0.5, "yellow": 0.3, "orange": 0.15, "red": 0.05}
_TAIL_CUTS = (0.5, 0.2, 0.05)
_HIGHEST_CORRELATION = 0.99


def traffic_lights_test(
    obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike, *, correlation: float | None = None
) -> TestRecord:
    """The one-sided, multi-year traffic lights test of Blochwitz, Hohl and Wehn.

    A year is green, yellow, orange or red as its standardised defaults pass 0, 0.8416 and 1.6449. With a
    `correlation`, the cuts are the 50, 80 and 95% quantiles of the correlated binomial. On a cut, the better
    colour holds. The statistic is V = 1000·green + 100·yellow + 10·orange + red, and the details hold the
    four counts. The p-value orders outcomes by those counts, so it is right beyond nine years too.

    Parameters
    ----------
    obligors, defaults, pd : array
        The obligors, the defaults among them and the mean PD of each year. One PD may serve for all.
    correlation : float, optional
        The asset correlation. Without it, the cuts come from the normal approximation.

    References
    ----------
    Blochwitz, Hohl and Wehn (2005), Reconsidering ratings.
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import traffic_lights_test
    >>> found = traffic_lights_test([1000] * 3, [14, 14, 14], 0.01)
    >>> found.statistic, round(found.p_value, 4)
    (30.0, 0.008)
    """
    sizes, failures, pds = as_cohorts(obligors, defaults, pd)
    record = TestRecord("traffic_lights", NOT_TOO_LOW, int(sizes.sum()), int(failures.sum()))
    seen = Counter(year_colours(sizes, failures, pds, correlation))
    if not seen:
        return record.because(NO_OBLIGORS)
    green, yellow, orange, red = (seen[colour] for colour in COLOURS)
    # P(V ≤ observed), colour by colour: fewer of this colour, or as many and no better among the rest.
    p_value, years, chance = 1.0, red, COLOURS["red"]
    for colour in ("orange", "yellow", "green"):
        years, chance = years + seen[colour], chance + COLOURS[colour]
        share, count = COLOURS[colour] / chance, seen[colour]
        fewer = float(special.bdtr(count - 1, years, share)) if count else 0.0
        p_value = fewer + (float(special.bdtr(count, years, share)) - fewer) * p_value
    statistic = 1000 * green + 100 * yellow + 10 * orange + red
    return record.found(statistic, p_value, green=green, yellow=yellow, orange=orange, red=red)


def year_colours(obligors: Ints, defaults: Ints, pds: Floats, correlation: float | None) -> list[str]:
    """The colour of each year, none of which is empty."""
    if correlation is None:
        deviation = np.sqrt(obligors * pds * (1 - pds))
        cuts = obligors * pds - np.outer(special.ndtri(_TAIL_CUTS), deviation)
        passed = (defaults > cuts + 1e-9).sum(axis=0).tolist()
    else:
        check_correlation(correlation)
        years = zip(obligors.tolist(), defaults.tolist(), pds.tolist(), strict=True)
        tails = (upper_tail(size, count, pd, correlation) for size, count, pd in years)
        passed = [sum(tail <= cut for cut in _TAIL_CUTS) for tail in tails]
    return [list(COLOURS)[count] for count in passed]


def normal_test(obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike) -> TestRecord:
    """The one-sided test of z = Σe/(√T·sd(e)), where e is a year's default rate less its PD.

    The standard deviation has T − 1 degrees of freedom.

    Parameters
    ----------
    obligors, defaults, pd : array
        The obligors, the defaults among them and the mean PD of each year. One PD may serve for all.

    References
    ----------
    Basel Committee on Banking Supervision (2005), Working Paper 14, Studies on the Validation of Internal
    Rating Systems.

    Examples
    --------
    >>> from pdgate.validation import normal_test
    >>> round(normal_test([1000] * 5, [20, 25, 18, 30, 22], 0.01).statistic, 2)
    6.2
    """
    sizes, failures, pds = as_cohorts(obligors, defaults, pd)
    record = TestRecord("normal", NOT_TOO_LOW, int(sizes.sum()), int(failures.sum()))
    if len(sizes) < 2:
        return record.because("it needs at least two years")
    errors = failures / sizes - pds
    deviation = float(errors.std(ddof=1))
    if deviation < 1e-12:
        return record.because("the default rate is the same distance from the PD in every year")
    z = float(errors.sum()) / (math.sqrt(len(errors)) * deviation)
    return record.found(z, float(special.ndtr(-z)))


def estimate_correlation(obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike | None = None) -> TestRecord:
    """The asset correlation at which yearly defaults scatter as widely as they did, by the method of moments.

    With `pd`, the scatter is that around the PDs, scaled to the overall default rate; without, around that
    rate. The details hold the `lower` and `upper` ends of an approximate 95% interval.

    Parameters
    ----------
    obligors, defaults : array
        The obligors and the defaults among them, in each of three or more years.
    pd : array, optional
        Each year's mean PD.

    References
    ----------
    Gordy (2000), A comparative anatomy of credit risk models, Journal of Banking and Finance 24.

    Examples
    --------
    >>> from pdgate.validation import estimate_correlation
    >>> round(estimate_correlation([5000] * 5, [60, 110, 95, 150, 85]).statistic, 3)
    0.017
    """
    sizes, failures, pds = as_cohorts(obligors, defaults, 1.0 if pd is None else pd)
    record = TestRecord("asset_correlation", "", int(sizes.sum()), int(failures.sum()))
    if len(sizes) < 3:
        return record.because("it needs at least three years")
    if failures.sum() in (0, sizes.sum()) or not pds.all():
        return record.because("it needs defaults, survivors, and a PD above zero in every year")
    rates = np.minimum(pds * failures.sum() / (sizes @ pds), 1 - 1e-9)
    squares = (failures - sizes * rates) ** 2

    def matching(chi_square: float) -> float:
        def excess(correlation: float) -> float:
            return float((squares / count_variance(sizes, rates, correlation)).sum()) - chi_square

        if excess(0.0) <= 0:
            return 0.0
        if excess(_HIGHEST_CORRELATION) >= 0:
            return _HIGHEST_CORRELATION
        return optimize.brentq(excess, 0.0, _HIGHEST_CORRELATION, xtol=1e-8)

    freedom = len(sizes) - 1
    lower, upper = (matching(float(special.chdtri(freedom, tail))) for tail in (0.025, 0.975))
    return record.found(matching(freedom), lower=lower, upper=upper, years=len(sizes))
