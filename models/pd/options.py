"""Settings of the PD model families."""

from itertools import pairwise
from typing import Literal

from pydantic import Field, field_validator

from pdgate.core.options import Options
from pdgate.validation.options import CostOptions


class ModelOptions(Options):
    """How models are fitted, ranked and mapped to grades: the table `[model]` of pdgate.toml.

    Parameters
    ----------
    **settings
        Any of the fields, each of which has a default and a description. An unknown name is an error.

    Examples
    --------
    >>> from pdgate.models import ModelOptions
    >>> options = ModelOptions(winsorise_upper=0.99, master_scale={"B": 1, "A": 0.01})
    >>> options.winsorise_upper, list(options.master_scale)
    (0.99, ['A', 'B'])
    """

    seed: int = Field(0, ge=0, lt=2**31, description="Seed of every random draw in fitting.")
    winsorise_lower: float = Field(
        0.01, ge=0, lt=0.5, description="Quantile at which the parametric families cap low values."
    )
    winsorise_upper: float = Field(
        0.95, gt=0.5, le=1, description="Quantile at which the parametric families cap high values."
    )
    entry_level: float = Field(0.05, gt=0, le=1, description="A variable enters below this p-value.")
    stay_level: float = Field(0.05, gt=0, le=1, description="A variable stays below this p-value.")
    max_correlation: float = Field(
        0.6,
        gt=0,
        le=1,
        description="The last selection pass adds no variable this correlated with one in use.",
    )
    min_defaults: int = Field(10, ge=2, description="Fewest defaults on which a model is fitted.")
    max_survivors: int = Field(
        80_000,
        ge=1_000,
        description="Beyond this many surviving rows, variables are selected on a weighted draw.",
    )
    min_segment_defaults: int = Field(
        50, ge=10, description="Fewest defaults for a phase's own logit, or an industry's own sensitivities."
    )
    industries: Literal["auto", "kim", "division", "as_given"] = Field(
        "auto",
        description="How industry codes are grouped. `kim`: Korean codes into Kim's 15 groups. "
        "`division`: by their first two digits. `auto`: the former for codes with a Korean section letter, "
        "else the latter.",
    )
    folds: int = Field(3, ge=2, le=20, description="Walk-forward folds on which the families are ranked.")
    bags: int = Field(5, ge=2, le=50, description="Tree ensembles that `boosted` averages.")
    population_default_rate: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The population's default rate, if the data over- or under-samples defaults. "
        "The intercept is corrected to it.",
    )
    master_scale: dict[str, float] = Field(
        default_factory=dict,
        description="Your own grades, each with the PD at which it ends; the worst ends at 1. "
        "Empty: ten grades around the cut-off.",
    )
    cutoff: CostOptions = Field(
        default_factory=CostOptions, description="The costs and limits by which the cut-off is chosen."
    )

    @field_validator("master_scale")
    @classmethod
    def _ordered_scale(cls, scale: dict[str, float]) -> dict[str, float]:
        ends = sorted(scale.values())
        if scale and (len(ends) < 2 or ends[-1] != 1 or any(a >= b for a, b in pairwise([0.0, *ends]))):
            raise ValueError(
                "give two or more grades, each with a different upper PD above 0 as a fraction "
                "(0.02, not 2), and 1 for the worst"
            )
        return dict(sorted(scale.items(), key=lambda item: item[1]))
