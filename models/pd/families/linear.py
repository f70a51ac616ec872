"""Discrete-time hazard regressions on selected variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar

import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.regression.equation import Equation
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.training_set import TrainingSet


class LinearModel(PDModel):
    """PD = F(xβ), with errors clustered by firm. `equation_` holds the fit and its selection trail."""

    link: ClassVar[str]

    def _fit(self, training: TrainingSet) -> None:
        self.equation_ = training.equation(self.link)

    def _predict(self, table: pd.DataFrame) -> Floats:
        return self.equation_.predict(table)

    def _features(self) -> Sequence[Feature]:
        return self.equation_.features

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        return self.equation_.contributions(table)

    def _problems(self) -> list[str]:
        return self.equation_.problems()

    def _parameters(self) -> JsonDict:
        return {"equation": self.equation_.to_dict()}

    def _restore(self, parameters: JsonDict) -> None:
        self.equation_ = Equation.from_dict(parameters["equation"])

    def summary(self) -> pd.DataFrame:
        return self.equation_.summary()


class Logit(LinearModel):
    """The hazard logit of Kim (2010)."""

    family = "logit"
    link = "logit"


class Probit(LinearModel):
    """The hazard model with normal errors."""

    family = "probit"
    link = "probit"


class Cloglog(LinearModel):
    """The hazard model with the complementary log-log link: proportional hazards, observed yearly."""

    family = "cloglog"
    link = "cloglog"
