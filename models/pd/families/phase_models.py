"""One selected hazard logit for each phase (Kim 2010)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.families.cyclical import CyclicalModel, rows_by_phase
from pdgate.models.pd.regression.equation import Equation, select_equation, stacked
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.rows.learning import estimable
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.pd.training_set import TrainingSet


class PhaseModels(CyclicalModel):
    """`equations_` holds a logit for each phase with enough defaults. Caps are those of all the rows."""

    family = "phase_models"

    def _fit(self, training: TrainingSet) -> None:
        fewest = self.settings.min_segment_defaults
        rows = rows_by_phase(training.sample(), fewest)
        if not rows:
            raise UnsupportedError(f"no phase has the {fewest} defaults that a model of its own needs")
        selected = {phase: self._select(training.sample().subset(inside)) for phase, inside in rows.items()}
        self.equations_ = {phase: equation for phase, equation in selected.items() if equation.features}
        if not self.equations_:
            raise UnsupportedError("no variable predicts default within any one phase")
        self.pooled_, self.phases_ = training.equation(), list(self.equations_)

    def _select(self, sample: Sample) -> Equation:
        features = [
            feature
            for feature, values in zip(sample.features, sample.values(sample.features), strict=True)
            if feature.kind == "value" or estimable(values > 0, sample.default)
        ]
        return select_equation(replace(sample, features=features), self.settings)

    def _parts(self, table: pd.DataFrame) -> list[tuple[Equation, Mask]]:
        own = [(self.equations_[phase], inside) for phase, inside in self.in_phases(table).items()]
        return [
            (equation, inside)
            for equation, inside in [*own, (self.pooled_, self.takes_pooled(table))]
            if inside.any()
        ]

    def _predict(self, table: pd.DataFrame) -> Floats:
        pds = np.empty(len(table))
        for equation, inside in self._parts(table):
            pds[inside] = equation.predict(table[inside])
        return pds

    def _features(self) -> Sequence[Feature]:
        equations = [self.pooled_, *(self.equations_[phase] for phase in self.phases_)]
        return list(dict.fromkeys(feature for equation in equations for feature in equation.features))

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        contributions = {feature.name: np.zeros(len(table)) for feature in self._features()}
        for equation, inside in self._parts(table):
            for name, values in equation.contributions(table[inside]).items():
                contributions[name][inside] = values
        return contributions

    def _problems(self) -> list[str]:
        own = [
            f"In {phase}: {problem}"
            for phase in self.phases_
            for problem in self.equations_[phase].problems()
        ]
        return [*own, *super()._problems()]

    def _parameters(self) -> JsonDict:
        equations = {phase: equation.to_dict() for phase, equation in self.equations_.items()}
        return super()._parameters() | {"equations": equations}

    def _restore(self, parameters: JsonDict) -> None:
        super()._restore(parameters)
        self.equations_ = {
            phase: Equation.from_dict(parameters["equations"][phase]) for phase in self.phases_
        }

    def by_phase(self) -> dict[str, Equation]:
        return {**self.equations_, "pooled": self.pooled_}

    def summary(self) -> pd.DataFrame:
        return stacked({phase: equation.summary() for phase, equation in self.by_phase().items()})
