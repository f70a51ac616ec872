"""A candidate explanatory variable."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variable:
    """A numeric column of the training table.

    In the column, NaN is missing and ±inf is the end of the range that a zero denominator stands for.

    Parameters
    ----------
    name
        The column's name.
    sign
        +1 where a higher value should raise the PD, -1 where it should lower it, and 0 if unknown.
    label
        What the variable means, for reports and for a firm's reasons.
    uses_earlier_years
        Whether it needs earlier filings. Its gaps then tell when a firm entered the data, so no model
        learns from them.

    Examples
    --------
    >>> from pdgate.models import Variable
    >>> Variable("TLTA", sign=+1, label="liabilities / assets").sign
    1
    """

    name: str
    sign: int = 0
    label: str = ""
    uses_earlier_years: bool = False
