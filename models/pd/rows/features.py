"""From table columns to finite model inputs: caps, imputation, gap flags and industry dummies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.models.pd.arrays import numbers
from pdgate.models.pd.rows.industries import Grouping, group_codes

INDUSTRY = "industry"
PHASE = "phase"


@dataclass(frozen=True)
class Feature:
    """One model input, with all that was learnt about it from the fitted rows.

    A `value` is its column capped to `low`..`high`, with `fill` where it is missing. A `gap` is 1 where
    the column is missing, and a `level` is 1 where its group is `level`. `usual_low` and `usual_high`
    bound the values that the model has seen enough of; None is an open end.
    """

    name: str
    column: str
    kind: Literal["value", "gap", "level"] = "value"
    sign: int = 0
    label: str = ""
    uses_earlier_years: bool = False
    low: float = 0.0
    high: float = 1.0
    fill: float = 0.0
    usual_low: float | None = None
    usual_high: float | None = None
    level: str = ""
    grouping: Grouping = "as_given"

    @property
    def direction(self) -> str:
        """What a monotone constraint makes of the sign."""
        return {1: "rising", -1: "falling", 0: "free"}[self.sign]

    def values(self, table: pd.DataFrame) -> Floats:
        return next(feature_columns([self], table))

    def of_numbers(self, raw: Floats) -> Floats:
        if self.kind == "gap":
            return np.isnan(raw).astype(np.float64)
        return np.where(np.isnan(raw), self.fill, np.clip(raw, self.low, self.high))

    def out_of_range(self, table: pd.DataFrame) -> Mask:
        if self.kind != "value":
            return np.zeros(len(table), dtype=bool)
        raw = numbers(table, self.column)
        low = -np.inf if self.usual_low is None else self.usual_low
        high = np.inf if self.usual_high is None else self.usual_high
        return (raw < low) | (raw > high)


def feature_columns(
    features: Sequence[Feature], table: pd.DataFrame, rows: Ints | None = None
) -> Iterator[Floats]:
    """Each feature's values, for all rows or for those at the positions `rows`."""
    chosen = slice(None) if rows is None else rows
    grouped: dict[str, tuple[Ints, list[str]]] = {}
    for feature in features:
        if feature.kind != "level":
            yield feature.of_numbers(numbers(table, feature.column)[chosen])
            continue
        if feature.column not in grouped:
            grouped[feature.column] = group_codes(table[feature.column].iloc[chosen], feature.grouping)
        codes, groups = grouped[feature.column]
        yield (codes == [*groups, feature.level].index(feature.level)).astype(np.float64)


def feature_matrix(features: Sequence[Feature], table: pd.DataFrame, rows: Ints | None = None) -> Floats:
    """Rows by features, stored column by column."""
    matrix = np.empty((len(table if rows is None else rows), len(features)), order="F")
    for position, values in enumerate(feature_columns(features, table, rows)):
        matrix[:, position] = values
    return matrix
