"""Settings: what only its users can say of a model."""

from typing import Literal

from pydantic import Field

from pdgate.core.options import Options


class ModelCardOptions(Options):
    """Your statements for the model's own page in each retrain's report. They change no PD and no verdict."""

    owner: str = Field("", description="Who answers for the model.")
    intended_use: str = Field(
        "", description="The decisions that the PDs are for, and any that they are not."
    )
    population: str = Field("", description="The firms that the model is meant for.")
    default_definition: str = Field("", description="What counts as a default in the list that you load.")
    pd_kind: Literal["point-in-time", "long-run"] | None = Field(
        None, description="Whether the PDs are meant to follow the cycle, or to be an average over it."
    )
    representativeness: str = Field(
        "",
        description="How far, in your judgement, the development sample stands for today's firms. The page "
        "adds its own measurements.",
    )
