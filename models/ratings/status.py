"""A rating's four statuses."""

from datetime import date

import numpy as np
import pandas as pd

RATED, DEFAULTED, OUTDATED, INSUFFICIENT = "rated", "defaulted", "outdated", "insufficient_data"
STATUSES = (RATED, DEFAULTED, OUTDATED, INSUFFICIENT)


def older_than(dates: pd.Series, months: int, day: date | pd.Series) -> pd.Series:
    """Whether more than so many months lie between each date and `day`. An unknown date is never old."""
    end = dates + pd.DateOffset(months=months)
    end = end.where(~dates.dt.is_month_end, end + pd.offsets.MonthEnd(0))
    old: pd.Series = end < (day if isinstance(day, pd.Series) else pd.Timestamp(day))
    return old


def statuses(defaulted: pd.Series, insufficient: pd.Series, outdated: pd.Series) -> pd.Series:
    """The first that applies. An old statement that could not be rated when new cannot be now."""
    status = np.select([defaulted, insufficient, outdated], [1, 3, 2], 0)
    return pd.Series(pd.array(list(STATUSES), dtype="str").take(status), index=defaulted.index)
