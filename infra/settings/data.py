"""Settings for the rules of time and the choice of rows."""

from datetime import date
from typing import Literal

from pydantic import Field

from pdgate.core.options import Options


class DataOptions(Options):
    """How filings become rows with outcomes, and how those rows are split."""

    scoring_lag_months: int = Field(3, ge=0, le=18, description="Months from period end to the scoring date.")
    outcomes_from: date | None = Field(
        None, description="Rows scored before this date are open. Unset: from the mapping, else inferred."
    )
    outcomes_until: date | None = Field(
        None, description="Date to which defaults are complete. Unset: from the mapping, else inferred."
    )
    holdout_years: int = Field(3, ge=1, le=20, description="Closed years that are held out for validation.")
    split: Literal["time", "random"] = Field(
        "time", description="`random` is 60/40, stratified and by firm. Undated data always gets it."
    )
    basis: Literal["consolidated", "separate"] = Field(
        "consolidated", description="The statements to use where a firm-year has both."
    )
    currency: str | None = Field(
        None, description="The currency in which sizes are compared. Unset: the commonest one."
    )
    sample: Literal["all", "kim"] = Field("all", description="`kim` keeps only Kim's unlisted SMEs.")
    most_missing: float = Field(
        0.6, gt=0, le=1, description="A variable missing in a larger share of development rows is left out."
    )
    leave_out: tuple[str, ...] = Field((), description="Variables that no model may use.")
    trusted_gaps: tuple[str, ...] = Field(
        (),
        description="Variables to keep although their being missing seems to give the outcome away. Name one "
        "only if its gaps were already there on the scoring date.",
    )
