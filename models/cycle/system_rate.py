"""The system's default rate and its forecast a year ahead (Kim 2010, equation 3.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import stdtr

from pdgate.models.cycle.options import CycleOptions
from pdgate.models.cycle.series import Day, MacroSeries, as_days, period_number, period_start, yearly_growth

OWN_RATE = "own_default_rate"
INTERCEPT, LAGGED_RATE = "intercept", "rate a year before"
_FEWEST_FIRM_YEARS = 25
_FEWEST_QUARTERS = 12
_QUARTERS_PER_TERM = 6
_CAP_PERCENTILE = 97
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Forecast:
    """The mean rate expected over the four quarters after the last known one, in percent a year.

    The regression behind it was fitted on `quarters`. Without one, the forecast is the last year's rate.
    """

    rate: float
    coefficients: Mapping[str, float]
    t_values: Sequence[float] = ()
    quarters: int = 0


def quarterly_default_rates(
    rows: pd.DataFrame, *, since: date | None = None, until: date | None = None
) -> pd.DataFrame:
    """Defaults per hundred firm-years at risk, by quarter, as the rows of a macro series.

    A row is at risk for twelve months from its scoring date, or until it defaults. Quarters with few
    firms, or not wholly within the dates for which outcomes are recorded, are left out.
    """
    rows = rows[rows["scoring_date"].notna()]
    if rows.empty:
        return pd.DataFrame({"date": pd.to_datetime([]), "value": []})
    opens, failed_on = as_days(rows["scoring_date"]), as_days(rows["default_date"])
    closes = as_days(rows["scoring_date"] + pd.DateOffset(years=1))
    failed = (opens < failed_on) & (failed_on <= closes)
    closes = np.where(failed, failed_on, closes)
    first, last = int(period_number(opens.min(), 3)), int(period_number(closes.max(), 3))
    edges = np.array([period_start(quarter, 3) for quarter in range(first, last + 2)])
    length = int((edges[-1] - edges[0]).astype(int)) + 1

    def passed(days: np.ndarray) -> np.ndarray:
        return np.bincount((days + 1 - edges[0]).astype(int), minlength=length).cumsum()

    firm_years = (
        np.add.reduceat((passed(opens) - passed(closes)), (edges[:-1] - edges[0]).astype(int)) / 365.25
    )
    events = as_days(rows.loc[failed, ["firm_id", "default_date"]].drop_duplicates()["default_date"])
    defaults = np.bincount(period_number(events, 3) - first, minlength=len(firm_years))
    keep = firm_years >= _FEWEST_FIRM_YEARS
    if since is not None:
        keep &= edges[:-1] >= np.datetime64(since, "D")
    if until is not None:
        keep &= edges[1:] - 1 <= np.datetime64(until, "D")
    return pd.DataFrame({"date": edges[:-1][keep], "value": 100 * defaults[keep] / firm_years[keep]})


def forecast_on(
    day: Day, rates: MacroSeries, series: Mapping[str, MacroSeries], options: CycleOptions
) -> Forecast | None:
    """The forecast from what was known on `day`; None where the rate is unknown or too old."""
    vintage = rates.known_on(day)
    if vintage is None or day > vintage.next_due + options.stale_after_days:
        return None
    if vintage.months > 3:
        return Forecast(float(vintage.values[-1]), {})
    history = vintage.by_period(3)
    history = history.loc[: history.last_valid_index()]
    if len(history) < 4 or history.iloc[-4:].isna().any():
        return None
    signs = {options.gdp_series: -1, **options.macro_signs}
    changes = {}
    for name in sorted(signs.keys() & series.keys()):
        known = series[name].known_on(day)
        if known is not None and known.months <= 3:
            levels = known.by_period(3)
            is_index = name in (options.gdp_series, options.cpi_series)
            changes[name] = (yearly_growth(levels, 3) if is_index else levels).diff()
    return forecast_rate(history, changes, signs)


def forecast_rate(
    history: "pd.Series[float]", changes: "Mapping[str, pd.Series[float]]", signs: Mapping[str, int]
) -> Forecast:
    """Regress the capped rate on itself and on macro changes four quarters before, chosen stepwise.

    Everything is indexed by quarter number. Until three years of pairs exist, the forecast is the mean of
    the last four quarters.
    """
    rate = np.minimum(history.to_numpy(), np.nanpercentile(history, _CAP_PERCENTILE))
    paired = np.flatnonzero(np.isfinite(rate[4:] + rate[:-4]))
    if len(paired) < _FEWEST_QUARTERS:
        return Forecast(float(rate[-4:].mean()), {})
    needed = np.append(paired, np.arange(len(rate) - 4, len(rate)))
    aligned = {name: change.reindex(history.index).to_numpy()[needed] for name, change in changes.items()}
    candidates = {name: values for name, values in aligned.items() if np.isfinite(values).all()}
    base = {INTERCEPT: np.ones(len(needed)), LAGGED_RATE: rate[needed]}
    outcome = rate[paired + 4]
    terms = base | {name: candidates[name] for name in _select(base, candidates, outcome, signs)}
    design = np.column_stack(list(terms.values()))
    coefficients, t_values = _least_squares(design, outcome)
    expected = float(np.clip(design[-4:] @ coefficients, 0, None).mean())
    return Forecast(
        expected, dict(zip(terms, coefficients.tolist(), strict=True)), t_values.tolist(), len(outcome)
    )


def _select(
    base: Mapping[str, np.ndarray],
    candidates: Mapping[str, np.ndarray],
    outcome: np.ndarray,
    signs: Mapping[str, int],
) -> list[str]:
    """Add the strongest candidate with the expected sign; drop for good one that then loses either."""

    def strengths(names: list[str]) -> np.ndarray:
        design = np.column_stack([*base.values(), *(candidates[name] for name in names)])
        _, t_values = _least_squares(design, outcome)
        signed = t_values[len(base) :] * [signs[name] for name in names]
        significant = 2 * stdtr(len(outcome) - design.shape[1], -signed) < _SIGNIFICANCE
        return np.where(significant, signed, 0.0)

    chosen: list[str] = []
    untried = list(candidates)
    while untried and len(base) + len(chosen) < len(outcome) / _QUARTERS_PER_TERM:
        gains = [strengths([*chosen, name])[-1] for name in untried]
        if max(gains) <= 0:
            break
        chosen.append(untried.pop(int(np.argmax(gains))))
        chosen = [name for name, strength in zip(chosen, strengths(chosen), strict=True) if strength > 0]
    return chosen


def _least_squares(design: np.ndarray, outcome: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and t-values from the leading rows of `design`, which are those with an outcome."""
    design = design[: len(outcome)]
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ outcome
    residuals = outcome - design @ coefficients
    errors = np.sqrt((inverse**2).sum(axis=1) * (residuals @ residuals) / (len(outcome) - design.shape[1]))
    return coefficients, coefficients / np.maximum(errors, 1e-12)
