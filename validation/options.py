"""The costs of wrong decisions, which models and policy share."""

from pydantic import Field

from pdgate.core.options import Options


class CostOptions(Options):
    """What wrong decisions cost, and the limits within which a cut-off is chosen.

    Parameters
    ----------
    missed_default, false_alarm : float
        The cost of accepting a defaulter, and that of refusing a survivor.
    default_rate : float, optional
        Weighs the two costs. The sample's own, if not given.
    max_false_alarms, max_error_gap : float
        Limits on the false-alarm ratio, and on its distance from the share of defaults missed.

    References
    ----------
    Kim (2010), The Effects of Business Cycle on the Default Model for Unlisted SMEs in Korea.

    Examples
    --------
    >>> from pdgate.validation import CostOptions
    >>> CostOptions(missed_default=60).false_alarm
    5.0
    """

    missed_default: float = Field(
        default=100.0, gt=0, description="Cost of accepting an obligor that defaults."
    )
    false_alarm: float = Field(default=5.0, gt=0, description="Cost of refusing an obligor that survives.")
    default_rate: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="Default rate that weighs the two costs; the sample's if not set.",
    )
    max_false_alarms: float = Field(
        default=0.5, gt=0, le=1, description="The false-alarm ratio stays under this."
    )
    max_error_gap: float = Field(
        default=0.1, ge=0, le=1, description="Largest gap between the two error rates."
    )
