"""Checked conversion of the arguments that the tests take."""

import numpy as np
from numpy.typing import ArrayLike

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.errors import InputError


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A one-dimensional array of floats; a single number becomes an array of one."""
    try:
        array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must hold numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"`{name}` must be one-dimensional, not of shape {array.shape}.")
    return array


def as_scores(values: ArrayLike, name: str = "score") -> Floats:
    """Numbers that can be ranked."""
    array = as_floats(values, name)
    _require(~np.isnan(array), array, name, "a number")
    return array


def as_outcomes(values: ArrayLike) -> Floats:
    """Default flags, each 0 or 1."""
    array = as_floats(values, "default")
    _require((array == 0) | (array == 1), array, "default", "0 or 1")
    return array


def as_pds(values: ArrayLike, name: str = "pd") -> Floats:
    """Probabilities as fractions."""
    array = as_floats(values, name)
    _require((array >= 0) & (array <= 1), array, name, "between 0 and 1 (a fraction, not a percentage)")
    return array


def as_counts(values: ArrayLike, name: str) -> Ints:
    """Whole numbers from zero."""
    array = as_floats(values, name)
    _require(np.isfinite(array) & (array >= 0) & (array == np.floor(array)), array, name, "a count")
    return array.astype(np.int64)


def as_cohorts(obligors: ArrayLike, defaults: ArrayLike, pd: ArrayLike) -> tuple[Ints, Ints, Floats]:
    """Obligors, defaults and PD of each grade or year, without the empty ones. One PD may serve for all."""
    sizes, failures = as_default_counts(obligors, defaults)
    pds = as_floats(pd, "pd")
    if len(pds) == 1:
        pds = np.repeat(pds, len(sizes))
    require_same_length(obligors=sizes, pd=pds)
    filled = sizes > 0
    return sizes[filled], failures[filled], as_pds(np.where(filled, pds, 0.0))[filled]


def as_cohort(obligors: int, defaults: int, pd: float) -> tuple[int, int, float]:
    """Obligors, defaults and PD of one grade or year."""
    if np.size(obligors) != 1:
        raise InputError("`obligors` must be one number here, for one grade or year.")
    sizes, failures, pds = as_cohorts(obligors, defaults, pd)
    return int(sizes.sum()), int(failures.sum()), float(pds.sum())


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"`confidence` must be a fraction between 0 and 1, not {confidence}.")


def as_default_counts(obligors: ArrayLike, defaults: ArrayLike) -> tuple[Ints, Ints]:
    """Obligors, and the defaults among them."""
    sizes, failures = as_counts(obligors, "obligors"), as_counts(defaults, "defaults")
    require_same_length(obligors=sizes, defaults=failures)
    _require(failures <= sizes, failures, "defaults", "at most `obligors`, which includes the defaulters")
    return sizes, failures


def require_same_length(**arrays: Floats | Ints) -> None:
    """Refuse arrays that cannot describe the same rows."""
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = ", ".join(f"`{name}` has {len(array)}" for name, array in arrays.items())
        raise InputError(f"The arguments must be of one length, but {lengths}.")


def _require(valid: Mask, array: Floats | Ints, name: str, expected: str) -> None:
    if not valid.all():
        position = int(np.argmin(valid))
        raise InputError(f"`{name}` must be {expected}, but is {array[position]:g} at position {position}.")
