"""Settings for issued ratings."""

from pydantic import Field

from pdgate.core.options import Options


class RatingOptions(Options):
    """Statuses, the watch list, and the back-test of the ratings that were issued."""

    outdated_months: int = Field(
        default=24,
        ge=12,
        le=120,
        description="Months after its period's end at which a statement is outdated.",
    )
    default_grade: str = Field(
        default="D", pattern=r"^\S+$", description="The grade of a firm that has defaulted."
    )
    overdue_months: int = Field(
        default=18,
        ge=12,
        le=120,
        description="Watch list: months after a period's end by which the next statement should have come.",
    )
    watch_notches: int = Field(default=2, ge=1, description="Watch list: grades lost in a year.")
    watch_pd_factor: float = Field(default=2.0, gt=1, description="Watch list: a PD's growth in a year.")
    watch_min_pd: float = Field(
        default=0.005, ge=0, lt=1, description="Watch list: a PD under this is not listed for having grown."
    )
    watch_high_pd: float | None = Field(
        default=None, gt=0, lt=1, description="Watch list: a PD that is listed even if it has not grown."
    )
    watch_lapse_days: int = Field(
        default=30, ge=0, description="Watch list: days before an override lapses at which it is listed."
    )
    year_starts: int = Field(
        default=1,
        ge=1,
        le=12,
        description="`monitor` takes the ratings that stood on the first of this month.",
    )
    backtest_years: int = Field(
        default=5,
        ge=1,
        description="`monitor` tests the issued ratings of this many closed years, the latest.",
    )
