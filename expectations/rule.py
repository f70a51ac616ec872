"""An expectation about one column of values, and what its failure means."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

# What a failure does: it stops everything, sets the row aside, or is only told.
Severity = Literal["refuse", "quarantine", "warn"]
_NO_REASONS = pd.Series([], index=pd.Index([], dtype="int64"), dtype="str")


@dataclass(frozen=True, eq=False)
class Rule:
    """`values` is a column of the data or a measure taken from it, such as the gap in an identity.

    `expects` is for Data Docs. `reason` is for the row's owner, and may hold `{value}`, which is taken from
    `told` if that is given. Only `told` may hold users' text, because Great Expectations renders the
    rest as markup, `values` included. A rule `after_merge` judges a row together with its stored record.
    """

    column: str
    values: pd.Series
    expects: str
    reason: str
    severity: Severity = "quarantine"
    told: pd.Series | None = None
    after_merge: bool = False

    def __post_init__(self) -> None:
        if not pd.api.types.is_numeric_dtype(self.values):
            raise TypeError(f"The values of the rule {self.expects!r} must be numbers or flags.")

    def expectation(self) -> tuple[str, dict[str, Any]]:
        """The name of the Great Expectations class, and its arguments."""
        raise NotImplementedError

    def broken(self) -> pd.Series:
        """Which values break the rule. Great Expectations counts them all but lists only some."""
        raise NotImplementedError

    def reasons(self) -> pd.Series:
        if not (broken := self.broken()).any():
            return _NO_REASONS
        bad = (self.values if self.told is None else self.told)[broken]
        texts = [self.reason.format(value=value) for value in bad] if "{" in self.reason else self.reason
        return pd.Series(texts, index=bad.index, dtype="str")


@dataclass(frozen=True, eq=False)
class Present(Rule):
    def expectation(self) -> tuple[str, dict[str, Any]]:
        return "ExpectColumnValuesToNotBeNull", {}

    def broken(self) -> pd.Series:
        return self.values.isna()


@dataclass(frozen=True, eq=False)
class Absent(Rule):
    def expectation(self) -> tuple[str, dict[str, Any]]:
        return "ExpectColumnValuesToBeNull", {}

    def broken(self) -> pd.Series:
        return self.values.notna()


@dataclass(frozen=True, eq=False)
class Unique(Rule):
    def expectation(self) -> tuple[str, dict[str, Any]]:
        return "ExpectColumnValuesToBeUnique", {}

    def broken(self) -> pd.Series:
        return self.values.notna() & self.values.duplicated(keep=False)


@dataclass(frozen=True, eq=False)
class Among(Rule):
    allowed: Collection[object] = ()

    def expectation(self) -> tuple[str, dict[str, Any]]:
        return "ExpectColumnValuesToBeInSet", {"value_set": list(self.allowed)}

    def broken(self) -> pd.Series:
        return self.values.notna() & ~self.values.isin(self.allowed)


@dataclass(frozen=True, eq=False)
class Within(Rule):
    """Both ends are allowed, unless `above_low`. A missing value passes."""

    low: float | None = None
    high: float | None = None
    above_low: bool = False

    def expectation(self) -> tuple[str, dict[str, Any]]:
        limits = {"min_value": self.low, "max_value": self.high, "strict_min": self.above_low}
        return "ExpectColumnValuesToBeBetween", limits

    def broken(self) -> pd.Series:
        values = self.values.to_numpy("float64", na_value=np.nan)
        low, high = -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high
        outside = (values <= low if self.above_low else values < low) | (values > high)
        return pd.Series(outside, index=self.values.index)
