"""The risk-free rate on each trading day."""

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.models.market.options import MarketOptions

SERIES = "risk_free"


def known_rates(
    dates: pd.Series, macro: pd.DataFrame | None, options: MarketOptions
) -> tuple["pd.Series[float]", list[str]]:
    """The latest decimal rate on each date, and the assumed rate where there is no recent one.

    `macro` has `date` and `value`; where it has `series` too, only the rows of `risk_free` are read.
    """
    rates = _decimal_rates(macro, options)
    assumed = f"{options.assumed_risk_free:.2%} is assumed (market.assumed_risk_free)."
    if rates.empty:
        note = f"No macro series {SERIES} is loaded, so a rate of {assumed}"
        return pd.Series(options.assumed_risk_free, index=dates.index), [note]
    age = pd.Timedelta(days=options.max_rate_age_days)
    daily = rates.reindex(pd.DatetimeIndex(dates.unique()), method="ffill", tolerance=age)
    known = pd.Series(daily.reindex(pd.DatetimeIndex(dates)).to_numpy(), index=dates.index)
    lacking, notes = dates[known.isna()], []
    if len(lacking):
        notes.append(
            f"{lacking.nunique():,} days between {lacking.min():%Y-%m-%d} and {lacking.max():%Y-%m-%d} have "
            f"no {SERIES} value from the {options.max_rate_age_days} days before, so {assumed}"
        )
    return known.fillna(options.assumed_risk_free), notes


def _decimal_rates(macro: pd.DataFrame | None, options: MarketOptions) -> "pd.Series[float]":
    if macro is None or macro.empty:
        return pd.Series(dtype="float64")
    if "series" in macro:
        macro = macro[macro["series"] == SERIES]
    if "known_on" in macro:
        # A revision was not known on the day that it describes.
        macro = macro.sort_values("known_on", na_position="first", kind="stable")
    rows = macro.dropna(subset=["date", "value"]).drop_duplicates("date").sort_values("date")
    scale = 100 if options.risk_free_unit == "percent" else 1
    rates = pd.Series(rows["value"].to_numpy(dtype=float) / scale, index=pd.DatetimeIndex(rows["date"]))
    too_high = rates[rates.abs() > options.max_risk_free]
    if len(too_high):
        raise InputError(
            f"The series {SERIES} reads as {too_high.iloc[0]:.0%} a year on {too_high.index[0]:%Y-%m-%d}. "
            'If it is in percent, set market.risk_free_unit = "percent". '
            "If the rate is that high, raise market.max_risk_free."
        )
    return rates
