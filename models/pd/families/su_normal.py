"""The hazard model with skewed, heavy-tailed errors (Choi, Cha and Min)."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.families.linear import LinearModel
from pdgate.models.pd.regression.equation import Equation, LikelihoodRatio
from pdgate.models.pd.regression.su_normal import Shape, fit_su_normal
from pdgate.models.pd.training_set import TrainingSet


class SUNormal(LinearModel):
    """The probit's variables under an S_U-normal error, whose shape `shape_` is estimated with them."""

    family = "su_normal"

    def _fit(self, training: TrainingSet) -> None:
        probit, self.logit_ = training.equation("probit"), replace(training.equation("logit"), trail=())
        if all(feature.kind != "value" for feature in probit.features):
            raise UnsupportedError(
                "selection kept no numeric variable, so the error's shape is not identified"
            )
        if probit.separated:
            raise UnsupportedError(
                "the variables separate defaults from survivors, which leaves no error to fit"
            )
        self.equation_, self.shape_ = fit_su_normal(training.sample(), probit, self.settings.seed)
        self.against_probit_ = LikelihoodRatio(2 * (self.equation_.log_likelihood - probit.log_likelihood), 2)

    def _predict(self, table: pd.DataFrame) -> Floats:
        return self.shape_.pd(self.equation_.index(table))

    def _parameters(self) -> JsonDict:
        return {
            **super()._parameters(),
            "shape": asdict(self.shape_),
            "against_probit": asdict(self.against_probit_),
            "logit": self.logit_.to_dict(),
        }

    def _restore(self, parameters: JsonDict) -> None:
        super()._restore(parameters)
        self.shape_ = Shape(**parameters["shape"])
        self.against_probit_ = LikelihoodRatio(**parameters["against_probit"])
        self.logit_ = Equation.from_dict(parameters["logit"])

    def summary(self) -> pd.DataFrame:
        shape = self.shape_
        meanings = {"lambda": "skewness of the error", "theta": "weight of the error's tails"}
        rows = {
            "term": list(meanings),
            "meaning": [
                f"{text}, on its bound" if name in shape.on_bounds else text
                for name, text in meanings.items()
            ],
            "coefficient": [shape.skew, shape.tails],
            "std_error": np.array([shape.skew_error, shape.tails_error], dtype=float),
        }
        return pd.concat([super().summary(), pd.DataFrame(rows)], ignore_index=True)
