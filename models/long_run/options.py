"""Settings of the long-run PDs."""

from typing import Self

from pydantic import Field, model_validator

from pdgate.core.options import Options

_NEED_REASONS = ("bad_years_uplift", "margin_a", "margin_b")


class LongRunOptions(Options):
    """The years behind `pd_long_run`, and its margin of conservatism. A share of 0.1 adds a tenth."""

    first_year: int | None = Field(
        None, description="The first fiscal year used. Unset: the first closed one."
    )
    last_year: int | None = Field(None, description="The last fiscal year used. Unset: the last closed one.")
    min_years: int = Field(5, ge=5, description="The fewest closed years on which a long-run rate may rest.")
    bad_years_uplift: float = Field(
        0.0,
        ge=0,
        le=5,
        description="If the years lack bad ones, the share by which each grade's mean is raised. It then "
        "also rises at least to the mean of the last five years.",
    )
    bad_years_uplift_reason: str = Field("", description="Why bad years are lacking, and why that share.")
    margin_a: float = Field(
        0.0, ge=0, le=5, description="Margin for faults of data and method, as a share of the long-run rate."
    )
    margin_a_reason: str = Field("", description="The faults that margin A covers.")
    margin_b: float = Field(
        0.0, ge=0, le=5, description="Margin for changes in lending, as a share of the long-run rate."
    )
    margin_b_reason: str = Field("", description="The changes that margin B covers.")
    margin_c_errors: float = Field(
        1.0, gt=0, le=5, description="Margin for estimation error, in standard errors of the mean."
    )

    @model_validator(mode="after")
    def _is_explained(self) -> Self:
        for name in _NEED_REASONS:
            if getattr(self, name) and not getattr(self, f"{name}_reason").strip():
                raise ValueError(f"{name} needs a reason for the record; add {name}_reason")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year is after last_year; swap them")
        return self
