"""Long-run default rates by grade, with a margin of conservatism, after EBA/GL/2017/16."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from pdgate.core.errors import RefusedError
from pdgate.models.long_run.options import LongRunOptions

_RECENT_YEARS = 5
_FEW_DEFAULTS = 10
# At a PD of 100% the capital formula asks for nothing, since the loss is then expected.
_HIGHEST_PD = 0.99


@dataclass(frozen=True)
class LongRun:
    """`grades` has a row for each grade from best to worst, and `portfolio` the same figures for all firms.

    `counts` holds the years that were used, by grade.
    """

    grades: pd.DataFrame
    portfolio: Mapping[str, float]
    counts: pd.DataFrame
    options: LongRunOptions

    def pds_of(self, grades: pd.Series) -> pd.Series:
        """Each grade's long-run PD, and none where there is no grade."""
        pds: pd.Series = grades.map(self.grades.set_index("grade")["pd_long_run"]).astype("float64")
        return pds


def long_run_pds(counts: pd.DataFrame, lowest_pds: Mapping[str, float], options: LongRunOptions) -> LongRun:
    """`counts` has year, grade, obligors and defaults. `lowest_pds` starts each grade, from best to worst."""
    counts = _chosen_years(counts, options)
    obligors, defaults = (
        counts.pivot(index="year", columns="grade", values=name).reindex(columns=list(lowest_pds)).fillna(0)
        for name in ("obligors", "defaults")
    )
    rows = []
    for pool in _pools(obligors, defaults, options.min_years):
        figures = _estimate(obligors[pool].sum(axis=1), defaults[pool].sum(axis=1), options)
        for grade in pool:
            # A grade that is too rare to measure must not take on the low rate of a better neighbour.
            rare = (obligors[grade] > 0).sum() < options.min_years
            pooled_with = ", ".join(other for other in pool if other != grade)
            rows.append(
                {"grade": grade, "pooled_with": pooled_with, **figures, "floor": rare * lowest_pds[grade]}
            )
    grades = pd.DataFrame(rows)
    own = grades.pop("pd_long_run")
    final = np.maximum.accumulate(np.maximum(own.to_numpy(), grades.pop("floor").to_numpy()))
    grades = grades.assign(raised_by=final - own, pd_long_run=final)
    return LongRun(grades, _estimate(obligors.sum(axis=1), defaults.sum(axis=1), options), counts, options)


def _chosen_years(counts: pd.DataFrame, options: LongRunOptions) -> pd.DataFrame:
    wanted = counts["year"].between(options.first_year or -np.inf, options.last_year or np.inf)
    chosen = counts[wanted & (counts["obligors"] > 0)].reset_index(drop=True)
    years = sorted(chosen["year"].unique())
    if len(years) < options.min_years:
        listed = f" ({', '.join(f'FY{year}' for year in years)})" if years else ""
        widen = ", or widen first_year and last_year under [long_run]" if not wanted.all() else ""
        raise RefusedError(
            f"A long-run PD needs the outcomes of at least {options.min_years} years, and there "
            f"{'is' if len(years) == 1 else 'are'} {len(years)}{listed}. "
            f"Load more years of dated filings with their defaults{widen}."
        )
    if not chosen["defaults"].any():
        raise RefusedError(
            f"FY{years[0]} to FY{years[-1]} hold no default. Load the defaults of those years."
        )
    return chosen


def _pools(obligors: pd.DataFrame, defaults: pd.DataFrame, min_years: int) -> list[list[str]]:
    """Neighbouring grades, joined until each pool has enough years and none is riskier than a worse one."""

    def years(pool: list[str]) -> int:
        return int((obligors[pool].sum(axis=1) > 0).sum())

    def mean(pool: list[str]) -> float:
        return float((defaults[pool].sum(axis=1) / obligors[pool].sum(axis=1)).mean())

    pools = [[str(grade)] for grade in obligors.columns]
    while len(pools) > 1:
        rare = [min(place, len(pools) - 2) for place, pool in enumerate(pools) if years(pool) < min_years]
        joins = rare or [place for place, (a, b) in enumerate(pairwise(pools)) if mean(a) > mean(b)]
        if not joins:
            break
        first = joins[0]
        pools[first : first + 2] = [pools[first] + pools[first + 1]]
    return pools


def _estimate(obligors: pd.Series, defaults: pd.Series, options: LongRunOptions) -> dict[str, float]:
    """From one pool's counts by year. A year in which it is empty has no rate, which is not a rate of 0."""
    rates = (defaults / obligors).dropna()
    mean, years = float(rates.mean()), len(rates)
    recent = rates[rates.index.isin(obligors.index[-_RECENT_YEARS:])]
    benchmark = max(mean, float(recent.mean())) if len(recent) else mean
    rate = max(mean * (1 + options.bad_years_uplift), benchmark) if options.bad_years_uplift else mean
    error = float(rates.std(ddof=1) / np.sqrt(years))
    margins = {
        "margin_a": rate * options.margin_a,
        "margin_b": rate * options.margin_b,
        "margin_c": max(error, _least_error(obligors, defaults)) * options.margin_c_errors,
    }
    return {
        "years": years,
        "obligors": int(obligors.sum()),
        "defaults": int(defaults.sum()),
        "mean": mean,
        "standard_error": error,
        "benchmark": benchmark,
        "long_run_rate": rate,
        **margins,
        "pd_long_run": min(rate + sum(margins.values()), _HIGHEST_PD),
    }


def _least_error(obligors: pd.Series, defaults: pd.Series) -> float:
    """The binomial error, where defaults are few: years without one do not scatter, yet prove no PD of 0."""
    if defaults.sum() >= _FEW_DEFAULTS:
        return 0.0
    jeffreys, sizes = (defaults.sum() + 0.5) / (obligors.sum() + 1), obligors[obligors > 0]
    return float(np.sqrt(jeffreys * (1 - jeffreys) * (1 / sizes).sum()) / len(sizes))
