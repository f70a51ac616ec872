"""The forward hazards, fitted on the years that ended before the holdout began."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pdgate.core.arrays import Mask
from pdgate.models.horizons.curve import ForwardModel
from pdgate.models.horizons.fates import AT_RISK, DEFAULTED, LEFT, Fates, outcome_years
from pdgate.models.horizons.hazard import Effort, Hazard, Pairs, constant_hazard, fit_hazard
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.threads import single_thread
from pdgate.models.variables import Variable

_DEFAULT_EFFORT = Effort(events=1_500, others=1_500, bags=3)
# Exits are common, and an error in their chance moves a PD far less than one in the chance of default.
_EXIT_EFFORT = Effort(events=400, others=800, bags=2)
_FEWEST_EXITS = 30


def fit_forward(
    rows: pd.DataFrame, fates: Fates, variables: Sequence[Variable], options: ModelOptions
) -> ForwardModel:
    """`rows` are sorted by firm. Each year of `fates` after the first must hold defaults and survivors."""
    later = fates[:, 1:]
    at_risk, left = np.isin(later, AT_RISK), later == LEFT
    with single_thread():
        default = fit_hazard(
            rows, _pairs(rows, at_risk, later == DEFAULTED), variables, options, _DEFAULT_EFFORT
        )
        leaving = _fit_exits(rows, _pairs(rows, at_risk | left, left), variables, options)
    return ForwardModel(default, leaving)


def _fit_exits(
    rows: pd.DataFrame, pairs: Pairs, variables: Sequence[Variable], options: ModelOptions
) -> Hazard | None:
    if not pairs.event.any():
        return None
    if np.bincount(pairs.ahead, pairs.event).min() < _FEWEST_EXITS:
        return constant_hazard(pairs)
    # Weak firms are wound up and strong ones are bought, so no variable has a known direction.
    unsigned = [replace(variable, sign=0) for variable in variables]
    return fit_hazard(rows, pairs, unsigned, options, _EXIT_EFFORT)


def _pairs(rows: pd.DataFrame, chosen: Mask, event: Mask) -> Pairs:
    row, ahead = np.nonzero(chosen)
    year = outcome_years(rows, chosen.shape[1] + 1)[:, 1:]
    return Pairs(row, ahead, year[chosen].astype(np.intp), event[chosen])
