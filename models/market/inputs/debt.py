"""Each firm's default point on each trading day."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from pdgate.core.errors import InputError
from pdgate.models.market.options import MarketOptions

# Market value over liabilities. Real firms pass through the first range's ends; none lives beyond the second.
_USUAL_RATIO = (4e-3, 50.0)
_POSSIBLE_RATIO = (2e-5, 5e3)


def balance_sheets(balances: pd.DataFrame, options: MarketOptions) -> tuple[pd.DataFrame, list[str]]:
    """Default points in the order in which they became known."""
    rows = balances.dropna(subset="total_liabilities")
    debt, notes = rows["total_liabilities"], []
    if options.default_point == "current_plus_half":
        current = rows["current_liabilities"]
        debt = ((debt + current) / 2).fillna(debt)
        if lacking := current.isna().sum():
            notes.append(f"{lacking:,} balance sheets lack current liabilities; their total is used.")
    rows = rows.assign(debt=debt.where(debt > 0)).sort_values(["known_on", "period_end"], kind="stable")
    rows["sector"] = rows.groupby("firm_id")["sector"].ffill()
    return rows[["firm_id", "period_end", "known_on", "debt", "sector"]], notes


def known_debt(days: pd.DataFrame, sheets: pd.DataFrame, options: MarketOptions) -> pd.DataFrame:
    """`debt` and `sector` from the newest balance sheet known on each day; no debt once that is too old."""
    # A late correction of an old period must not displace a newer period.
    sheets = sheets[sheets["period_end"] == sheets.groupby("firm_id")["period_end"].cummax()]
    by_date = days[["firm_id", "date"]].reset_index().sort_values("date")
    joined = pd.merge_asof(by_date, sheets, left_on="date", right_on="known_on", by="firm_id")
    joined = joined.set_index("index").reindex(days.index)
    fresh = (joined["date"] - joined["period_end"]).dt.days <= options.max_balance_age_days
    return pd.DataFrame({"debt": joined["debt"].where(fresh), "sector": joined["sector"]})


def interpolated_debt(days: pd.DataFrame, sheets: pd.DataFrame, options: MarketOptions) -> pd.DataFrame:
    """`debt` on a natural cubic spline through all period ends, and the last `sector`. This looks ahead."""
    sheets = sheets.drop_duplicates(["firm_id", "period_end"], keep="last").dropna(subset="debt")
    debt, day_numbers = np.full(len(days), np.nan), _day_numbers(days["date"])
    positions = days.groupby("firm_id").indices
    for firm, own in sheets.sort_values("period_end").groupby("firm_id"):
        if firm not in positions:
            continue
        knots, values = _day_numbers(own["period_end"]), own["debt"].to_numpy()
        wanted = day_numbers[positions[firm]]
        inside = np.clip(wanted, knots[0], knots[-1])
        line = np.interp(inside, knots, values)
        curve = CubicSpline(knots, values, bc_type="natural")(inside) if len(knots) > 2 else line
        near = np.abs(wanted[:, None] - knots).min(axis=1) <= options.max_balance_age_days
        # A spline can swing below zero beside a jump.
        debt[positions[firm]] = np.where(near, np.where(curve > 0, curve, line), np.nan)
    sectors = days["firm_id"].map(sheets.groupby("firm_id")["sector"].last()).astype("str")
    return pd.DataFrame({"debt": debt, "sector": sectors}, index=days.index)


def _day_numbers(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]").astype(np.float64)


def check_units(days: pd.DataFrame) -> list[str]:
    """Refuse market values and liabilities that cannot share a unit; name firms where they may not."""
    ratios = (days["market_cap"] / days["debt"]).dropna().groupby(days["firm_id"])
    highest, lowest = ratios.max(), ratios.min()
    remedy = (
        "Withdraw the batch at fault, and load market_cap and total_liabilities in one currency and unit; "
        "a mapping file can scale them."
    )
    if highest.median() < _POSSIBLE_RATIO[0] or lowest.median() > _POSSIBLE_RATIO[1]:
        raise InputError(
            f"The typical firm's market value is {ratios.median().median():.2g} times its liabilities, "
            f"so prices and balances are in different units. {remedy}"
        )
    odd = highest.index[(highest < _USUAL_RATIO[0]) | (lowest > _USUAL_RATIO[1])]
    if odd.empty:
        return []
    return [
        f"Check the units of {len(odd):,} of {len(highest):,} firms ({', '.join(odd[:5])}): market value is "
        f"always under {_USUAL_RATIO[0]:.1%} of liabilities or over {_USUAL_RATIO[1]:g} times them. {remedy}"
    ]
