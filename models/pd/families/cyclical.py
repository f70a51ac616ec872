"""What the three families that read the business cycle share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.errors import InputError
from pdgate.core.jsonable import JsonDict
from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.regression.equation import Equation
from pdgate.models.pd.rows.checks import Rows, as_table
from pdgate.models.pd.rows.features import PHASE, Feature
from pdgate.models.pd.rows.sample import Sample
from pdgate.validation.cutoff import best_cutoff
from pdgate.validation.options import CostOptions


def phase_positions(table: pd.DataFrame) -> Ints:
    """Each row's position in PHASES, or -1 where its phase is unknown."""
    codes, names = pd.factorize(table[PHASE])
    for code, name in enumerate(names):
        if name not in PHASES:
            raise InputError(
                f"Row {table.index[codes == code][0]} has the phase {name!r}. "
                f"Give one of {', '.join(PHASES)}, or leave it empty."
            )
    return np.array([*(PHASES.index(name) for name in names), -1])[codes]


def rows_by_phase(sample: Sample, fewest: int) -> dict[str, Mask]:
    """`phases_with_defaults` of all the training rows, or UnsupportedError unless they span two phases."""
    present = list(phases_with_defaults(sample, 0))
    if not present:
        raise UnsupportedError(
            "no training row has a phase of the business cycle, which needs dated filings and either "
            "real GDP and CPI or a calendar"
        )
    if len(present) == 1:
        raise UnsupportedError(f"the training rows know only one phase, {present[0]}")
    return phases_with_defaults(sample, fewest)


def phases_with_defaults(sample: Sample, fewest: int) -> dict[str, Mask]:
    """The rows of each phase that occurs, and has `fewest` defaults and as many survivors."""
    if PHASE not in sample.table:
        return {}
    positions = phase_positions(sample.columns([PHASE]))
    rows = {str(phase): positions == position for position, phase in enumerate(PHASES)}
    return {
        phase: inside
        for phase, inside in rows.items()
        if inside.any() and fewest <= sample.default[inside].sum() <= inside.sum() - fewest
    }


class CyclicalModel(PDModel):
    """The selected logit `pooled_`, refined in `phases_`. It serves as is in any other or unknown phase."""

    pooled_: Equation
    phases_: list[str]

    def _context(self) -> list[str]:
        return [PHASE]

    def in_phases(self, table: pd.DataFrame) -> dict[str, Mask]:
        positions = phase_positions(table)
        return {phase: positions == PHASES.index(phase) for phase in self.phases_}

    def takes_pooled(self, table: pd.DataFrame) -> Mask:
        return np.asarray(~np.any(list(self.in_phases(table).values()), axis=0))

    def _fallbacks(self, table: pd.DataFrame) -> Mapping[str, Mask]:
        return {PHASE: self.takes_pooled(table)}

    def _features(self) -> Sequence[Feature]:
        return self.pooled_.features

    def _problems(self) -> list[str]:
        return self.pooled_.problems()

    def _choose_cutoff(self, sample: Sample, pds: Floats, costs: CostOptions) -> float:
        self.phase_cutoffs_: dict[str, float] = {}
        for phase, inside in self.in_phases(sample.columns([PHASE])).items():
            default = sample.default[inside]
            # Each phase weighs the costs by its own default rate, unless one is set for all.
            rate = self.settings.cutoff.default_rate or float(self._corrected(default.mean(keepdims=True))[0])
            own_costs = costs.model_copy(update={"default_rate": rate})
            self.phase_cutoffs_[phase] = best_cutoff(default, pds[inside], costs=own_costs).cutoff
        return super()._choose_cutoff(sample, pds, costs)

    def _move_cutoffs(self, move: Callable[[float], float]) -> None:
        super()._move_cutoffs(move)
        self.phase_cutoffs_ = {phase: move(cutoff) for phase, cutoff in self.phase_cutoffs_.items()}

    def cutoffs(self, table: Rows) -> Floats:
        cutoffs = super().cutoffs(table)
        for phase, inside in self.in_phases(as_table(table, [PHASE])).items():
            cutoffs[inside] = self.phase_cutoffs_[phase]
        return cutoffs

    def _parameters(self) -> JsonDict:
        return {
            "pooled": self.pooled_.to_dict(),
            "phases": list(self.phases_),
            "cutoffs": dict(self.phase_cutoffs_),
        }

    def _restore(self, parameters: JsonDict) -> None:
        self.pooled_, self.phases_ = Equation.from_dict(parameters["pooled"]), list(parameters["phases"])
        self.phase_cutoffs_ = dict(parameters["cutoffs"])
