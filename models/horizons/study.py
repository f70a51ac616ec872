"""From a training table and a twelve-month model to the later years, each with its verdict."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.models.horizons.curve import ForwardModel, LaterYears, YearVerdict, marginal_pds
from pdgate.models.horizons.fates import (
    AT_RISK,
    DEFAULTED,
    OPEN,
    SURVIVED,
    Fates,
    Split,
    last_whole_year,
    outcome_years,
)
from pdgate.models.horizons.fitting import fit_forward
from pdgate.models.horizons.gates import Tested, YearAssessment, assess_year
from pdgate.models.horizons.hazard import shift_to_rate
from pdgate.models.horizons.options import HorizonOptions
from pdgate.models.pd.base import PDModel
from pdgate.models.variables import Variable
from pdgate.validation.policy import Policy


@dataclass(frozen=True)
class Study:
    """`fitted` is there even if no year passed. `shift` is the log-odds taken over from the first year."""

    years: Sequence[YearAssessment]
    fitted: ForwardModel | None = None
    development: Fates | None = None
    shift: float = 0.0

    @property
    def later_years(self) -> LaterYears:
        verdicts = [year.verdict for year in self.years]
        return LaterYears(self.fitted if verdicts[0].passed else None, verdicts)


def none_given(options: HorizonOptions, reason: str) -> Study:
    return Study([YearAssessment(YearVerdict(year, False, reason)) for year in range(2, options.years + 1)])


def study_later_years(
    rows: pd.DataFrame,
    model: PDModel,
    variables: Sequence[Variable],
    options: HorizonOptions,
    policy: Policy,
    *,
    tested_from: int | None = None,
) -> Study:
    """`rows` is a training table split by time. Holdout years before `tested_from` are left unused.

    A recalibration is learnt from holdout years, so by default such a model is tested on the last alone.
    """
    rows = rows.sort_values(["firm_id", "fiscal_year"], ignore_index=True)
    if model.shift and tested_from is None:
        tested_from = last_whole_year(rows)
    split = Split.of(rows, options.years, leavers_at_risk=options.leavers_at_risk, tested_from=tested_from)
    supported, lack = _supported_years(split, model.settings.min_defaults, policy.min_defaults)
    if supported == 1:
        return Study(_in_sequence([lack], options.years))
    development = split.development[:, :supported]
    pds = model.predict_pd(rows)
    shift = _level_shift(rows, pds) if model.offset_ else 0.0
    fitted = fit_forward(rows, pds, development, variables, model)
    fitted = replace(fitted, default=fitted.default.shifted(shift))
    # What is tested is what will be read back from storage.
    fitted = ForwardModel.from_dict(json.loads(json.dumps(fitted.to_dict(), allow_nan=False)))
    assessed = _assess(rows, pds, split.holdout[:, :supported], fitted, policy)
    return Study(_in_sequence([*assessed, lack], options.years), fitted, development, shift)


def _supported_years(split: Split, to_fit: int, to_test: int) -> tuple[int, YearAssessment]:
    """The last year with enough defaults on both sides, and the verdict on the one after it."""
    years = split.development.shape[1]
    for ahead in range(1, years):
        learnt, survived, tested = (
            int((fates[:, ahead] == fate).sum())
            for fates, fate in (
                (split.development, DEFAULTED),
                (split.development, SURVIVED),
                (split.holdout, DEFAULTED),
            )
        )
        if min(learnt, survived) < to_fit:
            reason = (
                f"Too little to fit it on: {learnt:,} defaults and {survived:,} survivors in year "
                f"{ahead + 1} after a filing, before the holdout began. It needs {to_fit} of each."
            )
        elif tested < to_test:
            reason = (
                f"Too few defaults to judge it by: {tested:,} in the holdout, where {to_test} are needed."
            )
        else:
            continue
        return ahead, YearAssessment(YearVerdict(ahead + 1, False, reason, defaults=tested))
    return years, YearAssessment(YearVerdict(years + 1, False))


def _level_shift(rows: pd.DataFrame, pds: Floats) -> float:
    """How far a model that was moved to another default rate stands from these development rows' own.

    That is not simply its offset: a recalibrated model may have been fitted on earlier years than these.
    """
    development = (rows["sample"] == "development").to_numpy()
    return -shift_to_rate(special.logit(pds[development]), rows["default"].to_numpy()[development] == 1)


def _assess(
    rows: pd.DataFrame, pds: Floats, holdout: Fates, fitted: ForwardModel, policy: Policy
) -> list[YearAssessment]:
    wanted = (holdout[:, 1:] != OPEN).any(axis=1)
    rows, holdout = rows[wanted], holdout[wanted]
    forward, exits = fitted.hazards(rows, pds[wanted])
    marginal, year = marginal_pds(forward, exits), outcome_years(rows, fitted.last_year)
    assessed = []
    for ahead in range(1, fitted.last_year):
        closed = holdout[:, ahead] != OPEN
        fate = holdout[closed, ahead]
        tested = Tested(
            year[closed, ahead],
            np.isin(fate, AT_RISK),
            fate == DEFAULTED,
            forward[closed, ahead],
            marginal[closed, ahead],
            forward[closed, 0],
        )
        assessed.append(assess_year(ahead + 1, tested, policy))
    return assessed


def _in_sequence(assessed: Sequence[YearAssessment], years: int) -> list[YearAssessment]:
    """One for each year from the second. A cumulative PD holds every earlier year, and falls with any."""
    own = {year.verdict.year: year for year in assessed}
    sequence: list[YearAssessment] = []
    for number in range(2, years + 1):
        year = own.get(number, YearAssessment(YearVerdict(number, False)))
        if failed := [earlier.verdict.year for earlier in sequence if not earlier.verdict.passed]:
            reason = f"Year {failed[0]} is not given, and this one builds on it. {year.verdict.reason}"
            year = replace(year, verdict=replace(year.verdict, passed=False, reason=reason.strip()))
        sequence.append(year)
    return sequence
