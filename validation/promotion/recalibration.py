"""Mending a model's level: the years to learn a shift from, the years to test it on, and the shift."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from pdgate.validation.policy import Policy

# Log-odds are searched this far either way, which spans every PD that a model can give.
_WIDEST_SHIFT = 45.0


@dataclass(frozen=True)
class Recalibration:
    """`shift` is added to the parent's log-odds. It was learnt from `first_year` to `last_year`."""

    parent: int
    shift: float
    first_year: int
    last_year: int


def learn_shift(parent: int, holdout: pd.DataFrame, policy: Policy) -> Recalibration | None:
    """The shift that makes earlier holdout years expect the defaults that they had.

    `holdout` has the parent's `pd`, with `year` and `default`. The fewest latest years that can carry a
    verdict are left unseen. None if that leaves too little to learn from.

    The level may have moved part-way through the earlier years, and a mean over them all would then mend
    only half of it. So each run of years up to the last is tried, and the most prudent shift is taken.
    """
    first_tested = max(_first_years(holdout, policy), default=None)
    if first_tested is None:
        return None
    earlier = holdout[holdout["year"] < first_tested]
    runs = (earlier[earlier["year"] >= first] for first in _first_years(earlier, policy))
    found = [
        Recalibration(parent, _shift(rows), int(rows["year"].min()), int(rows["year"].max()))
        for rows in runs
        if not rows["default"].all()
    ]
    return max(found, key=lambda recalibration: recalibration.shift, default=None)


def _first_years(rows: pd.DataFrame, policy: Policy) -> list[int]:
    """The years from which on there are enough defaults."""
    from_each_year_on = rows.groupby("year")["default"].sum().iloc[::-1].cumsum()
    return list(from_each_year_on.index[from_each_year_on >= policy.min_defaults])


def _shift(rows: pd.DataFrame) -> float:
    log_odds, observed = special.logit(rows["pd"].to_numpy(np.float64)), rows["default"].sum()
    return float(
        optimize.brentq(
            lambda shift: special.expit(log_odds + shift).sum() - observed, -_WIDEST_SHIFT, _WIDEST_SHIFT
        )
    )
