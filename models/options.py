"""Settings of the capital calculation."""

from typing import Literal, Self

from pydantic import Field, model_validator

from pdgate.core.options import Options


class CapitalOptions(Options):
    """The exposure that each firm is assumed to stand for."""

    rules: Literal["basel2", "basel3"] = Field(
        default="basel2",
        description='"basel3" has a PD floor of at least 0.05%, no scaling factor and, unless `lgd` is set, '
        "an LGD of 40% for claims on firms.",
    )
    exposure_class: Literal["auto", "corporate", "sme", "other_retail"] = Field(
        default="auto",
        description='With "auto", a firm is an SME if its revenue is known to be under the top of '
        "`sme_revenue`, and else a corporate.",
    )
    exposure: float = Field(default=1.0, gt=0, description="Exposure at default to each firm.")
    lgd: float = Field(default=0.45, ge=0, le=1, description="Loss given default, as a fraction.")
    maturity: float = Field(default=2.5, gt=0, description="Effective maturity in years; held within 1 to 5.")
    # The maturity adjustment has a pole at a PD of 0.0003%, and misbehaves on the way there.
    pd_floor: float = Field(default=0.0003, ge=0.0001, lt=1, description="Lower PDs are raised to this.")
    sme_revenue: tuple[float, float] | None = Field(
        default=None,
        description="The revenues between which the SME size adjustment runs out, in the filings' units. If "
        "not set: 6 to 60bn for KRW, 5 to 50m for EUR, and no adjustment in other currencies.",
    )
    scaling_factor: float = Field(
        default=1.0, gt=0, description="Multiplies the risk weights. Basel II's own factor is 1.06."
    )
    capital_ratio: float = Field(
        default=0.08, gt=0, le=1, description="Capital as a share of risk-weighted assets."
    )

    @model_validator(mode="after")
    def _revenues_rise(self) -> Self:
        if self.sme_revenue and not 0 <= self.sme_revenue[0] < self.sme_revenue[1]:
            raise ValueError("sme_revenue must be two rising amounts, such as [5e6, 50e6]")
        return self
