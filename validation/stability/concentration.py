"""How evenly obligors spread over the grades."""

import math

from numpy.typing import ArrayLike
from scipy import special

from pdgate.core.arrays import Ints
from pdgate.validation.arrays import as_counts, require_same_length
from pdgate.validation.record import TestRecord


def concentration(counts: ArrayLike, reference_counts: ArrayLike | None = None) -> TestRecord:
    """The ECB's Herfindahl index 1 + ln((CV² + 1)/K)/ln K: 0 for even grades, 1 if one holds everyone.

    `counts` has the obligors of all K grades, empty ones too. The detail `cv` is √(K·Σ (share − 1/K)²).
    With `reference_counts` there is the ECB's p-value for a rise in it. That test has almost no power, so
    judge the level.

    Parameters
    ----------
    counts : array
        The obligors in each grade.
    reference_counts : array, optional
        Those at development. The detail `reference_index` is then their index.

    References
    ----------
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> from pdgate.validation import concentration
    >>> round(concentration([13, 14, 23, 20, 11, 10, 9]).statistic, 3)
    0.057
    """
    sizes = as_counts(counts, "counts")
    hypothesis = "" if reference_counts is None else "The grades are no more concentrated than at development"
    record = TestRecord("concentration", hypothesis, int(sizes.sum()), None)
    if not sizes.any():
        return record.because("there are no obligors")
    grades = len(sizes)
    if grades < 2:
        return record.because("there is only one grade")
    cv = _variation(sizes)
    index = _herfindahl(sizes)
    if reference_counts is None:
        return record.found(index, cv=cv)
    reference = as_counts(reference_counts, "reference_counts")
    require_same_length(counts=sizes, reference_counts=reference)
    if not reference.any():
        return record.found(index, cv=cv)
    z = math.sqrt((grades - 1) / (0.5 + cv**2)) * (1 - _variation(reference) / cv) if cv else -math.inf
    return record.found(index, float(special.ndtr(-z)), cv=cv, reference_index=_herfindahl(reference))


def _herfindahl(sizes: Ints) -> float:
    return max(1 + math.log((_variation(sizes) ** 2 + 1) / len(sizes)) / math.log(len(sizes)), 0.0)


def _variation(sizes: Ints) -> float:
    return float(sizes.std() / sizes.mean())
