"""The rows that a family is fitted on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.models.pd.arrays import numbers
from pdgate.models.pd.rows.features import INDUSTRY, PHASE, Feature, feature_columns, feature_matrix

FIRM = "firm_id"
YEAR = "fiscal_year"


@dataclass(frozen=True)
class Sample:
    """Chosen rows of a table, in an order that does not depend on the table's, each firm's together.

    `default`, `firm` (ascending codes) and `weight` are aligned with `rows`, which are positions in
    `table`. Columns are gathered on demand, so that a large table is never copied whole.
    """

    table: pd.DataFrame
    rows: Ints
    default: Floats
    firm: Ints
    weight: Floats
    features: Sequence[Feature] = ()

    @classmethod
    def of(
        cls, table: pd.DataFrame, default: Floats, columns: Sequence[str], keep: Mask | None = None
    ) -> Sample:
        """All rows, or those to `keep`. Ties in firm and year are ordered by the contents of `columns`."""
        firm = _firm_codes(table)
        year = np.nan_to_num(numbers(table, YEAR), nan=-1) if YEAR in table else np.zeros(len(table))
        kept = np.arange(len(table)) if keep is None else np.flatnonzero(keep)
        rows = kept[np.lexsort((year[kept], firm[kept]))]
        if ((np.diff(firm[rows]) == 0) & (np.diff(year[rows]) == 0)).any():
            rows = rows[np.lexsort([key[rows] for key in (default, _content(table, columns), year, firm)])]
        firm = firm[rows]
        # A row that names no firm is a firm of its own.
        starts = np.r_[False, (np.diff(firm) != 0) | (firm[1:] < 0)]
        return cls(table, rows, default[rows], np.cumsum(starts)[: len(rows)], np.ones(len(rows)))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def defaults(self) -> int:
        return int(self.default.sum())

    @cached_property
    def firm_starts(self) -> Ints:
        """The position of each firm's first row."""
        return np.flatnonzero(np.diff(self.firm, prepend=-1))

    def firm_sums(self, matrix: Floats) -> Floats:
        """Firms by columns."""
        return np.array([np.add.reduceat(column, self.firm_starts) for column in matrix.T]).T

    def columns(self, names: Sequence[str]) -> pd.DataFrame:
        """These columns of the table, for the sample's rows in the sample's order."""
        return self.table[list(names)].iloc[self.rows]

    def matrix(self, features: Sequence[Feature]) -> Floats:
        return feature_matrix(features, self.table, self.rows)

    def numbers(self, name: str) -> Floats:
        return numbers(self.table, name)[self.rows]

    def values(self, features: Sequence[Feature]) -> Iterator[Floats]:
        """One feature's values at a time."""
        return feature_columns(features, self.table, self.rows)

    def subset(self, keep: Mask, weight: Floats | None = None) -> Sample:
        """The rows to `keep`, with their weights or with those that `weight` holds for all rows."""
        weight = (self.weight if weight is None else weight)[keep]
        return replace(
            self, rows=self.rows[keep], default=self.default[keep], firm=self.firm[keep], weight=weight
        )

    def draw(self, survivors: int, seed: int) -> tuple[Mask, Floats]:
        """Every default and at most this many survivors, and weights by which they stand for all."""
        candidates = np.flatnonzero(self.default == 0)
        if len(candidates) <= survivors:
            return np.ones(len(self), dtype=bool), self.weight
        keep = self.default == 1
        keep[np.random.default_rng(seed).choice(candidates, survivors, replace=False)] = True
        return keep, np.where(self.default == 1, self.weight, self.weight * len(candidates) / survivors)

    def thinned(self, survivors: int, seed: int) -> Sample:
        return self.subset(*self.draw(survivors, seed))

    def firm_folds(self, count: int, seed: int) -> Ints:
        """Each row's fold. A firm lies in one fold, and failing firms are dealt out evenly."""
        fails = np.maximum.reduceat(self.default, self.firm_starts)
        order = np.lexsort((np.random.default_rng(seed).random(len(fails)), fails))
        fold = np.empty(len(fails), dtype=np.intp)
        fold[order] = np.arange(len(fails)) % count
        return np.repeat(fold, np.diff(self.firm_starts, append=len(self)))


def _firm_codes(table: pd.DataFrame) -> Ints:
    if FIRM not in table:
        return np.full(len(table), -1, dtype=np.intp)
    return pd.factorize(table[FIRM].astype("string"), sort=True)[0]


def _content(table: pd.DataFrame, columns: Sequence[str]) -> Ints:
    """A 64-bit digest of each row's values."""
    digest = np.zeros(len(table), dtype=np.uint64)
    for name in columns:
        values = numbers(table, name)
        digest = (digest ^ np.where(np.isnan(values), np.nan, values).view(np.uint64)) * np.uint64(
            0x9E3779B97F4A7C15
        )
        digest ^= digest >> np.uint64(29)
    for name in table.columns.intersection([INDUSTRY, PHASE]).sort_values():
        digest = digest * np.uint64(31) + pd.util.hash_pandas_object(table[name], index=False).to_numpy()
    return digest.view(np.intp)
