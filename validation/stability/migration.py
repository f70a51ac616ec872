"""How obligors move between grades from one year to the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdgate.core.arrays import Ints, Mask
from pdgate.core.errors import InputError
from pdgate.validation.arrays import as_counts, as_floats, as_outcomes, require_same_length
from pdgate.validation.record import TestRecord

ENDINGS = ("default", "exit")


def migration_matrix(
    firm_id: ArrayLike, year: ArrayLike, grade: ArrayLike, default: ArrayLike, *, grades: Sequence[Any]
) -> pd.DataFrame:
    """Firm-years by their grade (rows) and by what they were a year later (columns).

    `grades` lists the grades from best to worst. The last two columns are `default`, and `exit` for a firm
    that has no row in the next year. A year whose next year is not in the data starts no move. A missing
    outcome is no default.

    Parameters
    ----------
    firm_id, year, grade, default : array
        One of each for every firm and year. `default` is 1 if the firm defaulted in the twelve months after.
    grades : sequence
        All grades, from best to worst.

    References
    ----------
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> from pdgate.validation import migration_matrix
    >>> firms, years = ["x", "x", "y"], [2020, 2021, 2020]
    >>> migration_matrix(firms, years, ["A", "B", "B"], [0, 0, 1], grades=["A", "B"]).to_numpy().tolist()
    [[0, 1, 0, 0], [0, 0, 1, 0]]
    """
    firms = pd.factorize(pd.Series(np.asarray(firm_id)))[0]
    places = pd.Index(grades).get_indexer(pd.Index(np.asarray(grade)))
    years, failed = as_counts(year, "year"), as_outcomes(np.nan_to_num(as_floats(default, "default")))
    require_same_length(firm_id=firms, year=years, grade=places, default=failed)
    for name, codes, fault in (("firm_id", firms, "missing"), ("grade", places, "not among `grades`")):
        if (codes < 0).any():
            raise InputError(f"`{name}` is {fault} at position {int(np.argmin(codes))}.")
    counts = count_moves(firms, years, places, failed == 1, len(grades))
    if counts is None:
        raise InputError("A firm has two rows in one year. Give one row for each firm and year.")
    return pd.DataFrame(counts, index=pd.Index(grades, name="grade"), columns=[*grades, *ENDINGS])


def count_moves(firms: Ints, years: Ints, grades: Ints, failed: Mask, size: int) -> Ints | None:
    """`migration_matrix` for codes from 0, or None if a firm has two rows in one year."""
    counts = np.zeros(size * (size + 2), dtype=np.int64)
    following, following_year = np.empty(0, dtype=np.int16), None
    for year in np.sort(pd.unique(years))[::-1]:
        rows = np.flatnonzero(years == year)
        present, start = firms[rows], grades[rows].astype(np.int64)
        if following_year == year + 1:
            end = np.where(failed[rows], size, following[present])
            counts += np.bincount(start * (size + 2) + end, minlength=len(counts))
        following, following_year = np.full(firms.max() + 1, size + 1, dtype=np.int16), year
        following[present] = start
        if np.count_nonzero(following <= size) < len(rows):
            return None
    return counts.reshape(size, size + 2)


def as_matrix(matrix: ArrayLike, *, endings: bool = True) -> Ints:
    """A checked migration matrix, with or without the columns past its grades."""
    table = np.asarray(matrix)
    if table.ndim != 2 or table.shape[1] < len(table):
        raise InputError(f"`matrix` needs a row and a column for each grade, but its shape is {table.shape}.")
    table = table if endings else table[:, : len(table)]
    return as_counts(table.ravel(), "matrix").reshape(table.shape)


def migration_bandwidths(matrix: ArrayLike) -> tuple[TestRecord, TestRecord]:
    """The ECB's matrix-weighted bandwidths, upper (downgrades) and lower (upgrades).

    Each is Σ |i − j|·N_ij / Σ max(K − i, i − 1)·N_ij over its side of the diagonal: how far obligors moved,
    as a share of how far they could have. Columns past the K grades, for defaults and exits, are ignored.

    Parameters
    ----------
    matrix : table of counts
        As `migration_matrix` gives it.

    References
    ----------
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> from pdgate.validation import migration_bandwidths
    >>> upper, lower = migration_bandwidths([[80, 15, 5], [10, 80, 10], [0, 20, 80]])
    >>> round(upper.statistic, 3), round(lower.statistic, 3)
    (0.7, 0.6)
    """
    moves = as_matrix(matrix, endings=False)
    size = len(moves)
    start, end = np.meshgrid(np.arange(size), np.arange(size), indexing="ij")

    def bandwidth(name: str, side: Mask, direction: str) -> TestRecord:
        record = TestRecord(name, "", int(moves.sum()), None)
        if not moves[side].any():
            return record.because(f"no obligor moved to a {direction} grade")
        furthest = np.maximum(size - 1 - start, start)
        return record.found(
            float((np.abs(start - end) * moves)[side].sum() / (furthest * moves)[side].sum()),
            share_moved=moves[side].sum() / moves.sum(),
        )

    return bandwidth("upper_bandwidth", end > start, "worse"), bandwidth(
        "lower_bandwidth", end < start, "better"
    )
