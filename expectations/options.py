"""Settings of the data checks."""

from typing import Literal

from pydantic import Field

from pdgate.core.options import Options


class CheckOptions(Options):
    """What counts as dirt, and how much of it a batch may hold."""

    max_bad_share: float = Field(
        default=0.1, ge=0, le=1, description="A batch with a larger share of bad rows is refused."
    )
    tolerated_bad_rows: int = Field(
        default=3,
        ge=0,
        description="So many bad rows do not refuse a small batch, as long as most of its rows are good.",
    )
    identity_tolerance: float = Field(
        default=0.05, ge=0, description="Share of a total by which an accounting identity may be missed."
    )
    unit_jump_factor: float = Field(
        default=200,
        gt=1,
        description="All of a firm's main amounts moving by this factor is a change of unit.",
    )
    unit_jumps: Literal["quarantine", "warn"] = Field(
        default="quarantine", description="What becomes of a row that seems to be in another unit."
    )
    stale_prices: int = Field(
        default=10, ge=1, description="Warn of a price that repeats more times than this."
    )
    price_gap_days: int = Field(default=14, ge=1, description="Warn of a longer gap between a firm's prices.")
    few_defaults_ratio: float = Field(
        default=0.25,
        ge=0,
        le=1,
        description="Warn of a training year whose default rate is under this share of the usual rate.",
    )
    warn_missing_share: float = Field(
        default=0.3,
        ge=0,
        le=1,
        description="Warn of a candidate variable that is missing more often than this.",
    )
