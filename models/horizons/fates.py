"""What became of each filing's firm in each year ahead, as far as that was known on a date."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pdgate.core.arrays import Floats

# A firm has LEFT in the first year from which it is absent, and is GONE after that or after its default.
OPEN, SURVIVED, DEFAULTED, LEFT, GONE = range(5)
AT_RISK = (SURVIVED, DEFAULTED)
COLUMNS = ("firm_id", "fiscal_year", "scoring_date", "default", "default_date", "sample")

Fates = NDArray[np.int8]


def follow(rows: pd.DataFrame, years: int, known_on: pd.Timestamp, *, leavers_at_risk: bool = False) -> Fates:
    """Filings by years ahead. A year that had not ended by `known_on` is OPEN, whatever came before.

    A firm is present in a year if it filed for that year or a later one, or has a default on record from
    then on. Since the year has ended, that filing is twelve months overdue before the firm counts as absent.
    """
    scored, fiscal_year = rows["scoring_date"], rows["fiscal_year"].astype("float64")
    last_filed = fiscal_year.where(scored <= known_on).groupby(rows["firm_id"]).transform("max")
    default_date = rows["default_date"].where(rows["default_date"] <= known_on)
    ever_present = default_date.notna() | leavers_at_risk
    fates = np.empty((len(rows), years), dtype=np.int8)
    gone = np.zeros(len(rows), dtype=bool)
    for ahead in range(years):
        end = years_later(scored, ahead + 1)
        absent = ~ever_present & (last_filed < fiscal_year + ahead)
        fate = np.select([gone, default_date <= end, absent], [GONE, DEFAULTED, LEFT], SURVIVED)
        gone = fate != SURVIVED
        fates[:, ahead] = np.where((end <= known_on) & rows["default"].notna(), fate, OPEN)
    return fates


def years_later(dates: pd.Series, years: int) -> pd.Series:
    """The end of February stays the end of February."""
    later: pd.Series = dates + pd.DateOffset(years=years)
    return later.where(~dates.dt.is_month_end, later + pd.offsets.MonthEnd(0))


def outcome_years(rows: pd.DataFrame, years: int) -> Floats:
    """Filings by years ahead: the fiscal year whose own twelve-month PDs cover the same months."""
    first = rows["fiscal_year"].to_numpy("float64", na_value=np.nan)
    return np.asarray(np.add.outer(first, np.arange(years)), dtype=float)


@dataclass(frozen=True)
class Split:
    """The same filings twice, split by the year of the outcome. What belongs to the other side is OPEN.

    `development` is as it was known when the holdout began, so not even an exit is learnt from later.
    """

    development: Fates
    holdout: Fates

    @classmethod
    def of(
        cls, rows: pd.DataFrame, years: int, *, leavers_at_risk: bool = False, tested_from: int | None = None
    ) -> Self:
        held_out = rows[rows["sample"] == "holdout"]
        first = int(held_out["fiscal_year"].min())
        begins = pd.Timestamp(rows.loc[rows["fiscal_year"] == first, "scoring_date"].median())
        ends = years_later(held_out["scoring_date"], 1).max()
        year = outcome_years(rows, years)
        development, holdout = (
            follow(rows, years, day, leavers_at_risk=leavers_at_risk) for day in (begins, ends)
        )
        development[year >= first] = OPEN
        holdout[(year < max(first, tested_from or first)) | (year > last_whole_year(rows))] = OPEN
        return cls(development, holdout)


def last_whole_year(rows: pd.DataFrame) -> int:
    """The last closed year with at least half the filings of the year before.

    In a year that is only partly loaded, every other firm would seem to have left.
    """
    by_year = rows["default"].notna().groupby(rows["fiscal_year"]).agg(["size", "mean"])
    whole = (by_year["mean"] >= 0.5) & (2 * by_year["size"] >= by_year["size"].shift(fill_value=0))
    return int(by_year.index[whole].max())
