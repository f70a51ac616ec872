"""The default rates of past years, and the systematic factor that each implies."""

from collections.abc import Sequence

import pandas as pd
from scipy import special

from pdgate.core.errors import InputError
from pdgate.models.stress.factor import implied_factors


def past_years(closed: pd.DataFrame, offset: float = 0.0) -> pd.DataFrame:
    """Indexed by the calendar year in which most of a fiscal year's twelve months of outcome lie.

    `offset` is the log-odds from the data's default rate to the population's, where defaults were sampled.
    """
    years = closed.groupby("fiscal_year", as_index=False).agg(
        firms=("default", "size"), defaults=("default", "sum")
    )
    years = years.astype("int64")
    midpoints = closed["scoring_date"] + pd.DateOffset(months=6)
    later = round((midpoints.dt.year - closed["fiscal_year"]).median()) if len(closed) else 0
    rate = years["defaults"] / years["firms"]
    years["default_rate"] = special.expit(special.logit(rate) + offset) if offset else rate
    return years.set_axis(pd.Index(years["fiscal_year"] + later, name="year"))


def past_factors(past: pd.DataFrame, correlation: float) -> pd.Series:
    """Each year's Z against the mean year. A year without defaults counts as having half of one."""
    half = 0.5 / past["firms"]
    rates = past["default_rate"].where(past["defaults"] > 0, half).clip(upper=1 - half)
    return pd.Series(implied_factors(rates, past["default_rate"].mean(), correlation), past.index)


def rates_of(past: pd.DataFrame, years: Sequence[int]) -> list[float]:
    for year in years:
        if year not in past.index:
            known = ", ".join(map(str, past.index)) or "no year"
            raise InputError(
                f"the defaults of {year} are not known. The warehouse has those of {known}; "
                "choose among them, or load more."
            )
        if not 0 < past["default_rate"][year] < 1:
            raise InputError(
                f"in {year}, {past['defaults'][year]:,} of {past['firms'][year]:,} firms defaulted, "
                "which implies no Z. Choose another year."
            )
    return [float(past["default_rate"][year]) for year in years]
