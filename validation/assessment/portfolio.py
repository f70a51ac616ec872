"""Checked rows, and their counts by year and grade."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pandas import Series

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.validation.options import CostOptions
from pdgate.validation.record import TestRecord

Codes = NDArray[np.int32]
GradeRanges = Mapping[str, tuple[float, float]]
# With fewer rows than this, chance alone moves the PSI of ten grades by 0.04 or more.
_FEWEST_NEWEST_ROWS = 250


@dataclass(frozen=True)
class ModelEvidence:
    """What is known of a model that pdgate trained, beyond its PDs.

    `grade_ranges` runs from best to worst. `soundness` lists faults, one sentence each. `best_ratio` is the
    best single ratio's name, and its riskier-is-higher scores for the holdout rows.
    """

    grade_ranges: GradeRanges
    cutoff: float
    soundness: Sequence[str] = ()
    best_ratio: tuple[str, Floats] | None = None
    variable_psi: Mapping[str, TestRecord] = field(default_factory=dict)
    costs: CostOptions = field(default_factory=CostOptions)


@dataclass(frozen=True)
class Labels:
    """A column of text as places in `names`. A missing value has the place after the last name."""

    codes: Codes
    names: tuple[str, ...]

    @property
    def missing(self) -> Mask:
        return np.equal(self.codes, len(self.names))


@dataclass(frozen=True)
class Counts:
    """Obligors, defaults and the sum of PDs, by year and grade. The last year is for undated rows."""

    obligors: Ints
    defaults: Ints
    expected: Floats

    @classmethod
    def tally(
        cls, cells: Ints, shape: tuple[int, ...], obligors: Floats, defaults: Floats, pds: Floats
    ) -> "Counts":
        """Sum rows into the cells of an array of `shape`."""
        sizes, failures, expected = (
            np.bincount(cells, weights, minlength=int(np.prod(shape))).reshape(shape)
            for weights in (obligors, defaults, obligors * pds)
        )
        return cls(sizes.astype(np.int64), failures.astype(np.int64), expected.astype(np.float64))

    def __getitem__(self, part: int | slice | tuple[slice, ...]) -> "Counts":
        return Counts(self.obligors[part], self.defaults[part], self.expected[part])

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.obligors + other.obligors, self.defaults + other.defaults, self.expected + other.expected
        )

    def of_grade(self, place: int) -> "Counts":
        return self[:, place : place + 1]

    def by_year(self) -> tuple[Ints, Ints, Floats]:
        """Obligors, defaults and mean PD, as the tests take them."""
        return self._summed(1)

    def by_grade(self) -> tuple[Ints, Ints, Floats]:
        return self._summed(0)

    def total(self) -> tuple[int, int, float]:
        sizes, failures, pds = self._summed(None)
        return int(sizes[0]), int(failures[0]), float(pds[0])

    def _summed(self, axis: int | None) -> tuple[Ints, Ints, Floats]:
        sizes, failures, expected = (
            np.atleast_1d(values.sum(axis)) for values in (self.obligors, self.defaults, self.expected)
        )
        pds = np.divide(expected, sizes, out=np.full(len(sizes), np.nan), where=sizes > 0)
        return sizes, failures, np.minimum(pds, 1.0)


@dataclass(frozen=True)
class Portfolio:
    """Rows that each stand for `obligors` obligors with one PD. `defaults` is NaN where the outcome is open.

    `year` has no names if the rows are undated. `firm_id` is None for counts, and where it is not given.
    """

    pd: Floats
    obligors: Floats
    defaults: Floats
    development: Mask
    year: Labels
    grade: Labels
    grade_ranges: GradeRanges | None
    segments: Mapping[str, Labels]
    firm_id: "Series[str] | None"
    notes: tuple[str, ...]
    size: Labels | None = None

    @cached_property
    def tested(self) -> Mask:
        """The rows on which outcomes are tested."""
        return np.logical_not(self.development | np.isnan(self.defaults))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.year.names) + 1, len(self.grade.names)

    @cached_property
    def _counts(self) -> Counts:
        years, grades = self.shape
        is_open = np.isnan(self.defaults)
        cells = ((2 * self.development + is_open) * years + self.year.codes) * grades + self.grade.codes
        return Counts.tally(
            cells, (4, years, grades), self.obligors, np.where(is_open, 0, self.defaults), self.pd
        )

    @property
    def tested_counts(self) -> Counts:
        return self._counts[0]

    @property
    def open_counts(self) -> Counts:
        return self._counts[1]

    @property
    def closed_development_counts(self) -> Counts:
        return self._counts[2]

    @property
    def development_grades(self) -> Ints:
        """The development obligors in each grade."""
        return (self._counts[2] + self._counts[3]).by_grade()[0]

    @cached_property
    def newest(self) -> slice:
        """The places in `year.names` of the newest filings; that for undated rows if there are no years."""
        return newest_years((self.tested_counts + self.open_counts).by_year()[0])

    @property
    def newest_grades(self) -> Ints:
        """The newest filings in each grade."""
        return (self.tested_counts + self.open_counts)[self.newest].by_grade()[0]


def newest_years(rows_by_year: Ints) -> slice:
    """The newest year with at least half the usual rows, and as many before it as make a sample.

    The few firms that file early are unlike the rest, so a year that has only begun is passed over.
    """
    if not rows_by_year.any():
        return slice(0, 0)
    last = int(np.flatnonzero(rows_by_year >= np.median(rows_by_year[rows_by_year > 0]) / 2)[-1])
    enough = np.flatnonzero(np.cumsum(rows_by_year[last::-1]) >= _FEWEST_NEWEST_ROWS)
    first = last - int(enough[0]) if len(enough) else int(np.argmax(rows_by_year > 0))
    return slice(first, last + 1)
