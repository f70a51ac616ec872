"""Whether a grade means one risk for all who are in it, and another than its neighbours'."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_default_counts
from pdgate.validation.record import NO_OBLIGORS, TestRecord


class Comparisons(NamedTuple):
    """Grades by groups, with a last row for all grades together. A corrected p-value, or NaN if untested."""

    obligors: Ints
    defaults: Ints
    expected: Floats
    p_values: Floats


def homogeneity_test(obligors: ArrayLike, defaults: ArrayLike) -> TestRecord:
    """Whether groups, such as industries or sizes, default equally often within each grade.

    Each group is set against the rest of its grade by Fisher's exact test, so small groups need no merging.
    A difference that is slight in each grade but runs through them all is caught by a second test, of the
    group's defaults in all grades against those expected at its grades' rates. Both are two-sided. Each kind
    gets half the level, which is shared among its comparisons.

    Parameters
    ----------
    obligors, defaults : table of counts
        A row for each grade and a column for each group.

    Returns
    -------
    TestRecord
        The statistic is the defaults of the group that stands out most. The details hold the `expected`
        number, and the positions from 0 of the `group` and, unless it is for all grades, of the `grade`.

    References
    ----------
    Regulation (EU) 575/2013, Article 170, on the structure of rating systems.

    Examples
    --------
    >>> from pdgate.validation import homogeneity_test
    >>> found = homogeneity_test([[500, 500], [200, 200]], [[4, 6], [8, 24]])
    >>> found.statistic, found.details["expected"], round(found.p_value, 2)
    (12.0, 21.0, 0.02)
    """
    shape = np.shape(obligors)
    if len(shape) != 2 or np.shape(defaults) != shape:
        raise InputError("Give `obligors` and `defaults` as two tables of one shape: grades by groups.")
    sizes, failures = (
        counts.reshape(shape) for counts in as_default_counts(np.ravel(obligors), np.ravel(defaults))
    )
    return homogeneity_test_of(compare_groups(sizes, failures))


def homogeneity_test_of(found: Comparisons) -> TestRecord:
    """`homogeneity_test` for groups that are already compared."""
    hypothesis = "Within each grade, all groups default equally often"
    record = TestRecord(
        "homogeneity", hypothesis, int(found.obligors[-1].sum()), int(found.defaults[-1].sum())
    )
    if np.isnan(found.p_values).all():
        return record.because(
            "no grade has two groups, with defaults and survivors" if record.obligors else NO_OBLIGORS
        )
    grade, group = cell = divmod(int(np.nanargmin(found.p_values)), found.p_values.shape[1])
    place = {"grade": grade} if grade < len(found.p_values) - 1 else {}
    return record.found(
        found.defaults[cell], found.p_values[cell], expected=found.expected[cell], group=group, **place
    )


def compare_groups(obligors: Ints, defaults: Ints) -> Comparisons:
    """The p-values are not capped at 1, so that the smallest still shows which group stands out most."""
    sizes, failures = obligors.sum(axis=1), defaults.sum(axis=1)
    expected = obligors * (failures / np.maximum(sizes, 1))[:, None]
    mixed = (failures > 0) & (failures < sizes) & (np.count_nonzero(obligors, axis=1) > 1)
    filled = (obligors > 0) & mixed[:, None]
    within, across = _without_mirror_images(filled), _without_mirror_images(filled.any(axis=0)[None])[0]
    p_values = np.full((len(obligors) + 1, obligors.shape[1]), np.nan)

    grade = np.nonzero(within)[0]
    count, urn = defaults[within], (sizes[grade], failures[grade], obligors[within])
    tails = np.minimum(stats.hypergeom.sf(count - 1, *urn), _at_most(count, *urn))
    p_values[:-1][within] = 4 * len(tails) * np.minimum(tails, 0.5)

    # A sum of hypergeometric counts has thinner tails than the binomial of the same mean, so this is safe.
    count, total = defaults[mixed].sum(axis=0)[across], int(failures[mixed].sum())
    share = expected[mixed].sum(axis=0)[across] / max(total, 1)
    tails = np.minimum(special.bdtrc(count - 1, total, share), special.bdtr(count, total, share))
    p_values[-1, across] = 4 * len(tails) * np.minimum(tails, 0.5)
    return Comparisons(_with_total(obligors), _with_total(defaults), _with_total(expected), p_values)


def _without_mirror_images(filled: Mask) -> Mask:
    """The second of only two groups would repeat the comparison of the first."""
    groups = filled.sum(axis=1, keepdims=True)
    compared: Mask = filled & ((groups > 2) | (filled.cumsum(axis=1) < groups))
    return compared


def _with_total(table: NDArray[Any]) -> NDArray[Any]:
    return np.vstack([table, table.sum(axis=0)])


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
