"""Which rows defaulted, which survived, and which are still open."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

HORIZON = pd.DateOffset(months=12)
AFTER_DEFAULT = "scored on or after the firm's default"
OVERTAKEN = "its default belongs to the firm's next filing"
SUPERSEDED = "a later year's filing was already known"


@dataclass(frozen=True)
class Coverage:
    """The span in which every default is on record, as far as it was stated."""

    start: date | None
    end: date | None


def horizon_end(scoring_dates: pd.Series) -> pd.Series:
    end: pd.Series = scoring_dates + HORIZON
    return end.where(~scoring_dates.dt.is_month_end, end + pd.offsets.MonthEnd(0))


def flagged_defaults(rows: pd.DataFrame) -> pd.DataFrame:
    """A flag gives no date, so its default is placed in the middle of the row's twelve months."""
    marked = rows[rows["flagged"].fillna(False) & rows["scoring_date"].notna()]
    return pd.DataFrame(
        {
            "firm_id": marked["firm_id"],
            "default_date": marked["scoring_date"] + pd.DateOffset(months=6),
            "reason": "flagged on FY" + marked["fiscal_year"].astype("str") + "; the date is assumed",
        }
    )


def defaults_on_record(rows: pd.DataFrame, defaults: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """The `firm_id` and `default_date` of the listed and the flagged defaults up to `as_of`, each once."""
    key = ["firm_id", "default_date"]
    events = defaults[key]
    if rows["flagged"].any():
        events = pd.concat([events, flagged_defaults(rows)[key]])
    return events[events["default_date"] <= pd.Timestamp(as_of)].drop_duplicates(ignore_index=True)


def recorded_span(default_dates: pd.Series) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """How far a list of defaults can be trusted: until its silence outlasts every gap inside it."""
    dates = default_dates.drop_duplicates().sort_values()
    if dates.empty:
        return None
    year = pd.Timedelta(days=366)
    silence = min(dates.diff().max(), year) if len(dates) > 1 else year
    return dates.iloc[0] - silence, dates.iloc[-1] + silence


def add_outcomes(
    rows: pd.DataFrame, defaults: pd.DataFrame, on_record: pd.DataFrame, coverage: Coverage, as_of: date
) -> tuple[pd.DataFrame, list[str]]:
    """Add `default` (NaN while open), `default_date` and `excluded`.

    Rows are sorted by firm and year. `on_record` is from `defaults_on_record`.
    """
    today = pd.Timestamp(as_of)
    listed = defaults.loc[defaults["default_date"] <= today, ["firm_id", "default_date"]]
    first = on_record.groupby("firm_id")["default_date"].min()
    default_date = pd.Series(first.reindex(rows["firm_id"]).to_numpy(), rows.index, dtype="datetime64[us]")

    scored, ends = rows["scoring_date"], horizon_end(rows["scoring_date"])
    in_horizon = (default_date > scored) & (default_date <= ends)
    # Late filings make twelve-month windows overlap. The default marks only the last row before it.
    last_before = scored.where(in_horizon).groupby(rows["firm_id"]).transform("max")
    next_known = scored[::-1].groupby(rows["firm_id"]).cummin()[::-1].groupby(rows["firm_id"]).shift(-1)
    excluded = np.select(
        [default_date <= scored, next_known <= scored, in_horizon & (scored < last_before)],
        [AFTER_DEFAULT, SUPERSEDED, OVERTAKEN],
        default="",
    )

    closed, notes = _closed(rows, ends, listed["default_date"], coverage, today)
    outcome = in_horizon.astype("float64").where(closed)
    undated_outcome = rows["flagged"].astype("float64")
    return rows.drop(columns="flagged").assign(
        default=outcome.where(scored.notna(), undated_outcome),
        default_date=default_date,
        excluded=pd.Series(excluded, index=rows.index, dtype="str"),
    ), notes


def _closed(
    rows: pd.DataFrame, ends: pd.Series, default_dates: pd.Series, coverage: Coverage, today: pd.Timestamp
) -> tuple[pd.Series, list[str]]:
    scored = rows["scoring_date"]
    closed = ends <= today
    if coverage.start is not None:
        closed &= scored >= pd.Timestamp(coverage.start)
    if coverage.end is not None:
        closed &= ends <= pd.Timestamp(coverage.end)

    # A row with a flag states its own outcome. The others rely on the list of defaults being complete.
    relies_on_list = closed & rows["flagged"].isna()
    span = recorded_span(default_dates)
    if span is None:
        return closed if coverage.end is not None else closed & ~relies_on_list, []
    notes = []
    for stated, setting, outside, limit in (
        (coverage.start, "outcomes_from", scored < span[0], f"before {span[0]:%Y-%m-%d}"),
        (coverage.end, "outcomes_until", ends > span[1], f"after {span[1]:%Y-%m-%d}"),
    ):
        if stated is None and (unknown := relies_on_list & outside).any():
            closed &= ~unknown
            notes.append(
                f"{unknown.sum():,} rows are left open, because the list of defaults seems to record nothing "
                f"{limit}. If it does, set {setting} under [data]."
            )
    return closed, notes
