"""The hazard logit with a dummy for each phase (Kim 2010)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.families.cyclical import CyclicalModel, rows_by_phase
from pdgate.models.pd.regression.equation import Equation, LikelihoodRatio, fit_equation
from pdgate.models.pd.rows.features import PHASE, Feature
from pdgate.models.pd.training_set import TrainingSet


class PhaseDummies(CyclicalModel):
    """The logit's variables, and dummies against recovery or else the first phase with enough defaults."""

    family = "phase_dummies"

    def _fit(self, training: TrainingSet) -> None:
        fewest = self.settings.min_defaults
        rows = rows_by_phase(training.sample(), fewest)
        if len(rows) < 2:
            raise UnsupportedError(f"needs two phases with {fewest} defaults each, and has {len(rows)}")
        self.pooled_, self.phases_ = training.equation(), list(rows)
        sample = training.sample().subset(np.any(list(rows.values()), axis=0))
        dummies = [
            Feature(f"{PHASE} {phase}", PHASE, "level", label=f"against {self.phases_[0]}", level=phase)
            for phase in self.phases_[1:]
        ]
        plain = (
            self.pooled_ if len(sample) == len(training.rows) else fit_equation(sample, self.pooled_.features)
        )
        self.equation_ = fit_equation(sample, [*plain.features, *dummies], trail=self.pooled_.trail)
        gain = self.equation_.log_likelihood - plain.log_likelihood
        self.against_logit_ = LikelihoodRatio(2 * gain, len(dummies))

    def _predict(self, table: pd.DataFrame) -> Floats:
        pooled = self.takes_pooled(table)
        return np.where(pooled, self.pooled_.predict(table), self.equation_.predict(table))

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        pooled, fallback = self.takes_pooled(table), self.pooled_.contributions(table)
        return {
            name: np.where(pooled, fallback.get(name, 0.0), values)
            for name, values in self.equation_.contributions(table).items()
        }

    def _problems(self) -> list[str]:
        return list(dict.fromkeys([*self.equation_.problems(), *super()._problems()]))

    def _parameters(self) -> JsonDict:
        own = {"equation": self.equation_.to_dict(), "against_logit": asdict(self.against_logit_)}
        return super()._parameters() | own

    def _restore(self, parameters: JsonDict) -> None:
        super()._restore(parameters)
        self.equation_ = Equation.from_dict(parameters["equation"])
        self.against_logit_ = LikelihoodRatio(**parameters["against_logit"])

    def summary(self) -> pd.DataFrame:
        return self.equation_.summary()
