"""Settings of the PDs beyond twelve months."""

from pydantic import Field

from pdgate.core.options import Options

MOST_YEARS = 5


class HorizonOptions(Options):
    """The later years that a retrain fits for a version that is promoted or waits."""

    years: int = Field(
        MOST_YEARS, ge=1, le=MOST_YEARS, description="The last year ahead that is fitted. 1 fits none."
    )
    leavers_at_risk: bool = Field(
        False,
        description="Set this if your list of defaults also covers firms that have stopped filing. Such a "
        "firm then stays at risk, and no firm counts as having left.",
    )
