"""Macro series as they were known on a date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdgate.models.cycle.options import CycleOptions

Day = np.datetime64

# Daily, weekly, monthly, quarterly, half-yearly, annual.
_LONGEST_GAP = np.array([4, 20, 45, 135, 270])
_MONTHS = np.array([0, 0, 1, 3, 6, 12])
_DAYS = np.array([1, 7, 0, 0, 0, 0])
_DEFAULT_LAG = np.array([1, 7, 30, 60, 60, 90])


@dataclass(frozen=True)
class Vintage:
    """The latest version of each value known on one day, oldest period first."""

    dates: np.ndarray
    values: np.ndarray
    months: int  # the length of a period; 0 for daily and weekly series
    lag_days: int
    next_due: Day

    def by_period(self, months: int) -> "pd.Series[float]":
        """Means over calendar periods of `months`, numbered from 1970. Incomplete periods are NaN."""
        periods = period_number(self.dates, months)
        offsets = periods - periods[0]
        counts = np.bincount(offsets)
        means = np.bincount(offsets, self.values) / np.maximum(counts, 1)
        means[counts < (months // self.months if self.months else 1)] = np.nan
        if not self.months and period_number(self.dates[-1] + 7, months) == periods[-1]:
            means[-1] = np.nan
        return pd.Series(means, index=pd.RangeIndex(periods[0], periods[-1] + 1))


class MacroSeries:
    """Every version of one series, each with the day on which it became known.

    A date is the start of its period. A first version is known a publication lag after the period ends,
    and a revision from its `known_on`, but never before the first version.
    """

    def __init__(self, rows: pd.DataFrame, lag_days: int | None = None) -> None:
        if "known_on" not in rows:
            rows = rows.assign(known_on=None)
        rows = rows.sort_values(["date", "known_on"], na_position="first", kind="stable")
        self._dates = as_days(rows["date"])
        self._values = rows["value"].to_numpy(dtype=float)
        periods, positions = np.unique(self._dates, return_inverse=True)
        self._frequency = _infer_frequency(periods)[positions]
        self._lag = _DEFAULT_LAG[self._frequency] if lag_days is None else np.full(len(rows), lag_days)
        published = _advance(self._dates, self._frequency, 1) - 1 + self._lag
        self._known = np.fmax(published, as_days(rows["known_on"]))
        self._next_due = _advance(self._dates, self._frequency, 2) - 1 + self._lag
        self._releases = np.unique(self._known)

    def releases_by(self, days: np.ndarray) -> np.ndarray:
        """How many releases each day has seen. Days with the same count share a vintage."""
        return np.searchsorted(self._releases, days, side="right")

    def known_on(self, day: Day) -> Vintage | None:
        """What had been published by the end of `day`, or None if nothing had."""
        rows = np.flatnonzero(self._known <= day)
        if not len(rows):
            return None
        dates = self._dates[rows]
        rows = rows[np.append(dates[1:] != dates[:-1], True)]
        last = rows[-1]
        months, lag = int(_MONTHS[self._frequency[last]]), int(self._lag[last])
        return Vintage(self._dates[rows], self._values[rows], months, lag, self._next_due[last])

    def first_published(self, period: Day) -> float:
        """The earliest version of one period's value."""
        return float(self._values[np.searchsorted(self._dates, period)])


# The API scores one firm after another on the same macro data.
_LAST_SPLIT: list[tuple[pd.DataFrame, Mapping[str, int], Mapping[str, MacroSeries]]] = []


def split_series(macro: pd.DataFrame | None, options: CycleOptions) -> Mapping[str, MacroSeries]:
    """The series in a frame of series, date, value and, optionally, known_on."""
    if macro is None or macro.empty:
        return {}
    for known, lags, series in list(_LAST_SPLIT):
        if lags == options.publication_lag_days and known.equals(macro):
            return series
    usable = macro[np.isfinite(macro["value"].astype(float)) & macro["date"].notna()]
    series = {
        str(name): MacroSeries(rows, options.publication_lag_days.get(str(name)))
        for name, rows in usable.groupby("series")
    }
    _LAST_SPLIT[:] = [(macro.copy(), dict(options.publication_lag_days), series)]
    return series


def as_days(dates: pd.Series) -> np.ndarray:
    return pd.to_datetime(dates).to_numpy().astype("datetime64[D]")


def period_number(days: np.ndarray | Day, months: int) -> np.ndarray:
    return np.asarray(days).astype("datetime64[M]").astype(np.int64) // months


def period_start(number: int, months: int) -> Day:
    start: Day = np.datetime64(number * months, "M").astype("datetime64[D]")
    return start


def yearly_growth(levels: "pd.Series[float]", months: int) -> "pd.Series[float]":
    """Percent change on the same period of the year before, which needs no seasonal adjustment."""
    return 100 * (levels / levels.shift(12 // months) - 1)


def _infer_frequency(periods: np.ndarray) -> np.ndarray:
    """Each period's frequency from the gaps before it, so that later rows cannot change it."""
    gaps = pd.Series(np.diff(periods).astype(float)).rolling(4, min_periods=1).min()
    # The first has no gap: take the longest period that could start on its date.
    first = pd.Timestamp(periods[0])
    opening = [first.is_year_start, first.is_quarter_start, first.is_month_start, True].index(True)
    return np.append((5, 3, 2, 0)[opening], np.searchsorted(_LONGEST_GAP, gaps))


def _advance(dates: np.ndarray, frequency: np.ndarray, periods: int) -> np.ndarray:
    month = dates.astype("datetime64[M]")
    day_of_month = dates - month.astype("datetime64[D]")
    later_month = (month + periods * _MONTHS[frequency]).astype("datetime64[D]")
    return np.asarray(later_month + day_of_month + periods * _DAYS[frequency])
