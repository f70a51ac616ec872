"""Settings of the extreme-value measures."""

from pydantic import Field

from pdgate.core.options import Options


class SystemicOptions(Options):
    """Settings of `systemic`. Asset values follow the `market` settings."""

    min_days: int = Field(
        default=250, ge=200, le=10_000, description="Fewest daily losses of a firm or pair that give a tail."
    )
    window_years: int = Field(
        default=0, ge=0, le=100, description="Years of losses behind each estimate; 0 is all up to the date."
    )
    max_tail_share: float = Field(
        default=0.05, ge=0.01, le=0.15, description="Largest share of the days that may count as the tail."
    )
    max_firms: int = Field(
        default=100,
        ge=2,
        le=300,
        description="Linkage is measured among this many firms, the largest by asset value on each date.",
    )
