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
    """The shift that makes the earlier holdout years expect the defaults that they had.

    `holdout` has the parent's `pd`, with `year` and `default`. The fewest latest years that can carry a
    verdict are left unseen. None if that leaves too little to learn from.
    """
    defaults = holdout.groupby("year")["default"].sum()
    from_each_year_on = defaults[::-1].cumsum()[::-1]
    first_tested = from_each_year_on.index[from_each_year_on >= policy.min_defaults].max()
    earlier = holdout[holdout["year"] < first_tested]
    observed = earlier["default"].sum()
    if not policy.min_defaults <= observed < len(earlier):
        return None
    log_odds = special.logit(earlier["pd"].to_numpy(np.float64))
    shift = optimize.brentq(
        lambda shift: special.expit(log_odds + shift).sum() - observed, -_WIDEST_SHIFT, _WIDEST_SHIFT
    )
    return Recalibration(parent, float(shift), int(earlier["year"].min()), int(earlier["year"].max()))
