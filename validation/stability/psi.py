"""The population stability index, over grades or over bins frozen with the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pdgate.core.arrays import Ints
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_counts, as_floats, require_same_length
from pdgate.validation.record import TestRecord

# The count given to a bin that only the other sample fills.
EMPTY_BIN_COUNT = 0.5


@dataclass(frozen=True)
class Bins:
    """A variable's bins, and the development sample's count in each.

    n edges make n + 1 bins, each closed on the right, with open ends. A last bin holds missing values.

    Parameters
    ----------
    edges : tuple of float
        Rising. `Bins.fit` finds them from a sample.
    counts : tuple of int
        The development sample's count in each bin, and last that of missing values.

    References
    ----------
    Siddiqi (2006), Credit Risk Scorecards.

    Examples
    --------
    >>> from pdgate.validation import Bins
    >>> bins = Bins.fit(range(100), bins=4)
    >>> bins.edges, bins.count([10, 80, 99, float("nan")]).tolist()
    ((24.0, 49.0, 74.0), [1, 0, 0, 2, 1])
    """

    edges: tuple[float, ...]
    counts: tuple[int, ...]

    def __post_init__(self) -> None:
        if len(self.counts) != len(self.edges) + 2 or sorted(self.edges) != list(self.edges):
            raise InputError("Bins need rising edges, and two more counts than edges.")

    @classmethod
    def fit(cls, values: ArrayLike, *, bins: int = 10) -> "Bins":
        """Bins of about equal size. A value that fills a bin by itself, as a flag's do, gets its own."""
        array = as_floats(values, "values")
        finite = array[np.isfinite(array)]
        if not len(finite):
            return cls((0.0,), tuple(_count(array, (0.0,)).tolist()))
        cuts = np.quantile(finite, np.arange(1, bins) / bins, method="inverted_cdf")
        edges, repeats = np.unique(cuts, return_counts=True)
        # Without an edge just under a much-repeated value, whatever lies below it would be merged into it.
        heaped = edges[(repeats > 1) | (edges == finite.max())]
        frozen = tuple(np.union1d(edges, np.nextafter(heaped, -np.inf)).tolist())
        return cls(frozen, tuple(_count(array, frozen).tolist()))

    def count(self, values: ArrayLike) -> Ints:
        """How many of `values` fall in each bin."""
        return _count(as_floats(values, "values"), self.edges)

    def to_dict(self) -> dict[str, list[float]]:
        """Plain data for strict JSON."""
        return {"edges": list(self.edges), "counts": list(self.counts)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Sequence[float]]) -> "Bins":
        """The inverse of `to_dict`."""
        return cls(tuple(map(float, data["edges"])), tuple(map(int, data["counts"])))


def psi(reference_counts: ArrayLike, counts: ArrayLike) -> TestRecord:
    """Σ (a − b)·ln(a/b) over two samples' shares of the same grades or bins. It takes counts, not shares.

    A bin that is empty in one sample counts half an obligor there; one that is empty in both is left out.
    The detail `noise` is the PSI to expect by chance between samples of these sizes.

    Parameters
    ----------
    reference_counts, counts : array
        The obligors in each grade or bin, at development and now.

    References
    ----------
    Siddiqi (2006), Credit Risk Scorecards.

    Examples
    --------
    >>> from pdgate.validation import psi
    >>> round(psi([500, 300, 200], [400, 300, 300]).statistic, 4)
    0.0629
    """
    before, after = as_counts(reference_counts, "reference_counts"), as_counts(counts, "counts")
    require_same_length(reference_counts=before, counts=after)
    record = TestRecord("psi", "", int(after.sum()), None)
    if not before.any() or not after.any():
        return record.because("one of the two samples is empty")
    used = (before + after) > 0
    old, new = (np.maximum(sample[used], EMPTY_BIN_COUNT) for sample in (before, after))
    old, new = old / old.sum(), new / new.sum()
    noise = (used.sum() - 1) * (1 / before.sum() + 1 / after.sum())
    return record.found(float((new - old) @ np.log(new / old)), noise=noise)


def variable_psi(bins: Bins, values: ArrayLike) -> TestRecord:
    """The PSI of a variable's values against the sample on which its bins were frozen.

    Parameters
    ----------
    bins : Bins
        Fitted on the development sample.
    values : array
        The variable now, with NaN where it is missing.

    References
    ----------
    Siddiqi (2006), Credit Risk Scorecards.

    Examples
    --------
    >>> from pdgate.validation import Bins, variable_psi
    >>> round(variable_psi(Bins.fit(range(100), bins=4), range(10, 110)).statistic, 4)
    0.0847
    """
    return psi(bins.counts, bins.count(values))


def _count(values: ArrayLike, edges: Sequence[float]) -> Ints:
    places = np.where(np.isnan(values), len(edges) + 1, np.searchsorted(edges, np.asarray(values)))
    return np.bincount(places, minlength=len(edges) + 2)
