"""Prices, balance sheets and rates with their corrections, and the part of them that a date may use."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final, Self

import numpy as np
import pandas as pd

from pdgate.core.errors import InputError
from pdgate.models.market.options import MarketOptions

_DATE: Final = "datetime64[us]"
_PRICES = {"firm_id": "str", "date": _DATE, "market_cap": "float64", "price": "float64", "known_on": _DATE}
_BALANCES = {
    "firm_id": "str",
    "period_end": _DATE,
    "total_liabilities": "float64",
    "current_liabilities": "float64",
    "sector": "str",
    "known_on": _DATE,
}


@dataclass(frozen=True)
class MarketInputs:
    """Every version of each record, in the order in which they became known.

    A price has a `known_on` only if it is a correction. Every balance sheet has one.
    """

    prices: pd.DataFrame
    balances: pd.DataFrame
    risk_free: pd.DataFrame | None
    notes: tuple[str, ...] = ()

    @classmethod
    def gather(
        cls,
        prices: pd.DataFrame,
        balances: pd.DataFrame,
        risk_free: pd.DataFrame | None,
        options: MarketOptions,
        *,
        filings: pd.DataFrame | None = None,
    ) -> Self:
        """From frames in the input columns, where a correction has its date in `known_on`.

        `filings` give a firm's liabilities until its first row in `balances` is known.
        """
        prices = _versions(prices, "prices", _PRICES)
        sheets = _versions(balances, "balances", _BALANCES)
        corrections = int(prices["known_on"].count() + sheets["known_on"].count())
        sheets = _dated(sheets, options.publication_lag_days)
        notes = []
        if corrections:
            notes.append(
                f"{corrections:,} prices or balance sheets were corrected. A correction counts from the day "
                "it was loaded; earlier days keep what was known then. To replace a mistaken file, "
                "withdraw its batch and load the right one."
            )
        if filings is not None and len(filings):
            annual = _annual_sheets(filings[filings["firm_id"].isin(prices["firm_id"].unique())], options)
            first_balance = sheets.groupby("firm_id")["known_on"].min().reindex(annual["firm_id"])
            annual = annual[~(annual["known_on"].to_numpy() >= first_balance.to_numpy())]
            if len(annual):
                notes.append(
                    f"{annual['firm_id'].nunique():,} firms take their liabilities from annual filings "
                    "for as long as they have no balances."
                )
                sheets = pd.concat([annual, sheets], ignore_index=True)
        return cls(prices, sheets, risk_free, tuple(notes))

    def until(self, day: pd.Timestamp) -> Self:
        """What was known on `day`."""
        prices = self.prices[(self.prices["date"] <= day) & ~(self.prices["known_on"] > day)]
        rates = self.risk_free if self.risk_free is None else self.risk_free[self.risk_free["date"] <= day]
        return replace(
            self, prices=prices, balances=self.balances[self.balances["known_on"] <= day], risk_free=rates
        )

    def vintage(self, day: pd.Timestamp) -> Self:
        """Without the corrections of prices that came after `day`."""
        return replace(self, prices=self.prices[~(self.prices["known_on"] > day)])

    def of_firms(self, firms: pd.Series) -> Self:
        """The rows of these firms."""
        prices, balances = (x[x["firm_id"].isin(firms.unique())] for x in (self.prices, self.balances))
        return replace(self, prices=prices, balances=balances)

    @cached_property
    def corrections(self) -> pd.DataFrame:
        """The `firm_id` and `known_on` of price corrections that came while the firm still had prices."""
        last_day = self.prices.groupby("firm_id")["date"].transform("max")
        in_time = self.prices.loc[self.prices["known_on"] <= last_day, ["firm_id", "known_on"]]
        return in_time.drop_duplicates().sort_values("known_on")


def _versions(rows: pd.DataFrame, name: str, types: dict[str, str]) -> pd.DataFrame:
    required = list(types)[:3]
    if len(rows) and (absent := [column for column in required if column not in rows]):
        raise InputError(f"The {name} lack {' and '.join(absent)}. They need {', '.join(required)}.")
    try:
        rows = rows.reindex(columns=list(types)).astype(types).dropna(subset=required[:2])
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} hold a cell that is no date or number: {error}") from None
    rows = rows.sort_values("known_on", na_position="first", kind="stable", ignore_index=True)
    if rows["known_on"].notna().any():
        # Once the batch that it corrected is withdrawn, a correction is the record's first version.
        rows["known_on"] = rows["known_on"].where(rows.duplicated(required[:2]))
    return rows


def _dated(sheets: pd.DataFrame, lag_days: int) -> pd.DataFrame:
    """A balance sheet is known after the publication lag, and its correction no sooner."""
    due = sheets["period_end"] + pd.Timedelta(days=lag_days)
    return sheets.assign(known_on=sheets["known_on"].fillna(due).clip(lower=due).astype(_DATE))


def _annual_sheets(filings: pd.DataFrame, options: MarketOptions) -> pd.DataFrame:
    """Filings as balance sheets. A separate statement never displaces a consolidated one."""
    extra = ["fiscal_year", "filed_on", "basis", "industry", "total_assets", "equity"]
    rows = filings.reindex(columns=[*_BALANCES, *extra]).astype({**_BALANCES, "filed_on": _DATE})
    year_end = pd.to_datetime(rows["fiscal_year"].astype("Int64").astype("str") + "-12-31", errors="coerce")
    period_end = rows["period_end"].fillna(year_end.astype(_DATE))
    due = period_end + pd.Timedelta(days=options.filing_lag_days)
    rows = rows.assign(
        period_end=period_end,
        known_on=rows["known_on"].fillna(rows["filed_on"]).fillna(due).clip(lower=period_end),
        total_liabilities=rows["total_liabilities"].fillna(rows["total_assets"] - rows["equity"]),
        sector=rows["industry"],
        rank=np.where(rows["basis"] == "separate", 0, 1),
    ).dropna(subset=["period_end", "total_liabilities"])
    rows = rows.sort_values(["known_on", "rank"], kind="stable")
    best = rows["rank"] == rows.groupby(["firm_id", "period_end"])["rank"].cummax()
    return rows.loc[best, list(_BALANCES)].astype(_BALANCES)
