"""What the report reads of fitted models.

The public `PDModel.sections` imports the report, so the report cannot import the models' classes.
"""

from collections.abc import Sequence
from typing import ClassVar, Protocol

import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.models.pd.flexible.forest import Forest
from pdgate.models.pd.flexible.shapes import Curve, Smoothing
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.equation import Equation, LikelihoodRatio
from pdgate.models.pd.regression.su_normal import Shape
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.scale import RatingScale


class FittedModel(Protocol):
    family: ClassVar[str]
    rows_: int
    defaults_: int
    offset_: float
    left_out_: dict[str, str]
    scale_: RatingScale

    @property
    def inputs(self) -> list[str]: ...

    @property
    def shift(self) -> float: ...

    @property
    def settings(self) -> ModelOptions: ...

    def predict_pd(self, table: pd.DataFrame) -> Floats: ...

    def scenario_pds(self, table: pd.DataFrame) -> pd.DataFrame: ...

    def summary(self) -> pd.DataFrame: ...

    def _features(self) -> Sequence[Feature]: ...


class LinearModel(FittedModel, Protocol):
    equation_: Equation


class SUNormal(LinearModel, Protocol):
    logit_: Equation
    shape_: Shape
    against_probit_: LikelihoodRatio


class CyclicalModel(FittedModel, Protocol):
    pooled_: Equation
    phases_: list[str]
    phase_cutoffs_: dict[str, float]

    def in_phases(self, table: pd.DataFrame) -> dict[str, Mask]: ...

    def takes_pooled(self, table: pd.DataFrame) -> Mask: ...


class PhaseDummies(CyclicalModel, LinearModel, Protocol):
    against_logit_: LikelihoodRatio


class PhaseModels(CyclicalModel, Protocol):
    def by_phase(self) -> dict[str, Equation]: ...


class DefaultClock(CyclicalModel, Protocol):
    rate_range_: tuple[float, float]

    def sensitivities(self) -> pd.DataFrame: ...


class Additive(FittedModel, Protocol):
    intercept_: float
    curves_: dict[Feature, Curve]
    smoothing_: Smoothing


class Boosted(FittedModel, Protocol):
    intercept_: float
    slope_: float
    forest_: Forest
