"""Whether a grade means one risk for all who are in it, and another than its neighbours'."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from pdgate.core.arrays import Floats, Ints
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_default_counts
from pdgate.validation.record import NO_OBLIGORS, TestRecord


def homogeneity_test(obligors: ArrayLike, defaults: ArrayLike) -> TestRecord:
    """Whether groups, such as industries or sizes, default equally often within each grade.

    Each group is set against the rest of its grade by Fisher's exact test, doubling the smaller tail, so
    small groups need no pooling. The smallest p-value is multiplied by the number of comparisons.

    Parameters
    ----------
    obligors, defaults : table of counts
        A row for each grade and a column for each group.

    Returns
    -------
    TestRecord
        The statistic is the default rate of the group that stands out most. The details hold its `grade` and
        `group` as positions from 0, the `rest_rate` of its grade, and the number of `comparisons`.

    References
    ----------
    Regulation (EU) 575/2013, Article 170, on the structure of rating systems.

    Examples
    --------
    >>> from pdgate.validation import homogeneity_test
    >>> found = homogeneity_test([[500, 500], [200, 200]], [[4, 6], [8, 24]])
    >>> found.details["grade"], round(found.p_value, 3)
    (1.0, 0.01)
    """
    shape = np.shape(obligors)
    if len(shape) != 2 or np.shape(defaults) != shape:
        raise InputError("Give `obligors` and `defaults` as two tables of one shape: grades by groups.")
    sizes, failures = (
        counts.reshape(shape) for counts in as_default_counts(np.ravel(obligors), np.ravel(defaults))
    )
    hypothesis = "Within each grade, all groups default equally often"
    record = TestRecord("homogeneity", hypothesis, int(sizes.sum()), int(failures.sum()))
    p_values = group_p_values(sizes, failures)
    comparisons = int(np.count_nonzero(~np.isnan(p_values)))
    if not comparisons:
        return record.because(
            "no grade has two groups, with defaults and survivors" if record.obligors else NO_OBLIGORS
        )
    grade, group = divmod(int(np.nanargmin(p_values)), shape[1])
    size, count = sizes[grade, group], failures[grade, group]
    return record.found(
        count / size,
        comparisons * p_values[grade, group],
        grade=grade,
        group=group,
        rest_rate=(failures[grade].sum() - count) / (sizes[grade].sum() - size),
        comparisons=comparisons,
    )


def group_p_values(obligors: Ints, defaults: Ints) -> Floats:
    """Each group against the rest of its grade, two-sided; NaN where there is nothing to compare."""
    sizes, failures = obligors.sum(axis=1), defaults.sum(axis=1)
    filled = (obligors > 0) & ((failures > 0) & (failures < sizes))[:, None]
    # The last of two groups would repeat the comparison of the first, and a lone group has none.
    groups = filled.sum(axis=1, keepdims=True)
    compared = filled & ((groups > 2) | (filled.cumsum(axis=1) < groups))
    grade = np.nonzero(compared)[0]
    count, urn = defaults[compared], (sizes[grade], failures[grade], obligors[compared])
    tails = np.minimum(stats.hypergeom.sf(count - 1, *urn), _at_most(count, *urn))
    p_values = np.full(obligors.shape, np.nan)
    p_values[compared] = np.minimum(2 * tails, 1.0)
    return p_values


def _at_most(count: Ints, obligors: Ints, defaults: Ints, drawn: Ints) -> Floats:
    """As the upper tail of the rest, since SciPy sums the lower tail term by term."""
    return np.asarray(stats.hypergeom.sf(defaults - count - 1, obligors, defaults, obligors - drawn))


def heterogeneity_test(obligors: ArrayLike, defaults: ArrayLike) -> TestRecord:
    """Whether every grade defaults more often than the next better one. Here a small p-value is good.

    Each pair of neighbours gets Fisher's exact one-sided test, and the p-value is the largest of theirs.
    Empty grades are passed over. Grades with few defaults cannot be told apart, however sound they are.

    Parameters
    ----------
    obligors, defaults : array of counts
        One of each for every grade, from best to worst.

    Returns
    -------
    TestRecord
        The statistic counts the pairs in which the default rate rises, out of the detail `pairs`.

    References
    ----------
    Regulation (EU) 575/2013, Article 170, on the structure of rating systems.

    Examples
    --------
    >>> from pdgate.validation import heterogeneity_test
    >>> found = heterogeneity_test([1000, 500, 200], [5, 12, 20])
    >>> found.statistic, round(found.p_value, 4)
    (2.0, 0.0018)
    """
    sizes, failures = as_default_counts(obligors, defaults)
    hypothesis = "Some grade defaults no more often than the next better one"
    record = TestRecord("heterogeneity", hypothesis, int(sizes.sum()), int(failures.sum()))
    filled = sizes > 0
    if filled.sum() < 2:
        return record.because("all obligors are in one grade" if filled.any() else NO_OBLIGORS)
    rises = np.diff(failures[filled] / sizes[filled]) > 0
    return record.found(rises.sum(), np.nanmax(neighbour_p_values(sizes, failures)), pairs=len(rises))


def neighbour_p_values(obligors: Ints, defaults: Ints) -> Floats:
    """For each grade defaulting more often than the next better one with obligors; NaN if there is none."""
    filled = np.flatnonzero(obligors)
    better, worse = filled[:-1], filled[1:]
    p_values = np.full(len(obligors), np.nan)
    p_values[worse] = stats.hypergeom.sf(
        defaults[worse] - 1,
        obligors[better] + obligors[worse],
        defaults[better] + defaults[worse],
        obligors[worse],
    )
    return p_values
