"""The forward hazards, fitted on the years that ended before the holdout began."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.models.horizons.curve import ForwardModel
from pdgate.models.horizons.fates import AT_RISK, DEFAULTED, LEFT, Fates, outcome_years
from pdgate.models.horizons.hazard import Effort, Pairs, constant_hazard, fit_hazard
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.threads import single_thread
from pdgate.models.variables import Variable

_DEFAULT_EFFORT = Effort(events=1_500, others=1_500, bags=3)
# Exits are common, and an error in their chance moves a PD far less than one in the chance of default.
_EXIT_EFFORT = Effort(events=400, others=800, bags=2)
_FEWEST_EXITS = 30
# A flexible model with fewer defaults has learnt which of its own firms failed. Its PDs for their earlier
# filings then seem to foretell more than they can, so the later years do without them.
_DEFAULTS_TO_FORGET_FIRMS = 1_000


def fit_forward(
    rows: pd.DataFrame, pds: Floats, fates: Fates, variables: Sequence[Variable], model: PDModel
) -> ForwardModel:
    """`rows` are sorted by firm. Each year of `fates` after the first must hold defaults and survivors."""
    later, years = fates[:, 1:], outcome_years(rows, fates.shape[1])[:, 1:]
    at_risk, left = np.isin(later, AT_RISK), later == LEFT
    with_pd = not model.flexible or model.defaults_ >= _DEFAULTS_TO_FORGET_FIRMS

    def pairs(chosen: Mask, event: Mask) -> Pairs:
        row, ahead = np.nonzero(chosen)
        return Pairs(row, ahead, years[chosen].astype(np.intp), event[chosen], pds[row])

    defaults, exits = pairs(at_risk, later == DEFAULTED), pairs(at_risk | left, left)
    with single_thread():
        default = fit_hazard(rows, defaults, variables, model.settings, _DEFAULT_EFFORT, with_pd=with_pd)
        if np.bincount(exits.ahead, exits.event).min() < _FEWEST_EXITS:
            return ForwardModel(default, constant_hazard(exits) if exits.event.any() else None)
        # Weak firms are wound up and strong ones are bought, so no variable has a known direction. A ratio
        # of earlier years keeps its sign, or a tree could single out the firms that lack those years.
        unsigned = [v if v.uses_earlier_years else replace(v, sign=0) for v in variables]
        return ForwardModel(
            default, fit_hazard(rows, exits, unsigned, model.settings, _EXIT_EFFORT, with_pd=False)
        )
