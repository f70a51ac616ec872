"""The tables behind the tests."""

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Ints
from pdgate.validation.assessment.portfolio import Portfolio
from pdgate.validation.calibration.binomial import jeffreys_test, zone_of
from pdgate.validation.calibration.grades import prudent_pds
from pdgate.validation.calibration.one_factor import upper_tail
from pdgate.validation.calibration.years import year_colours
from pdgate.validation.cutoff import assumed_default_rate, expected_cost
from pdgate.validation.options import CostOptions
from pdgate.validation.policy import Policy
from pdgate.validation.ranking import Ranking
from pdgate.validation.stability.migration import ENDINGS

_CURVE_POINTS = 250
UNDATED = "all"


def grade_table(portfolio: Portfolio, p_values: Floats) -> pd.DataFrame:
    sizes, defaults, pds = portfolio.tested_counts.by_grade()
    table = pd.DataFrame({"grade": portfolio.grade.names})
    if portfolio.grade_ranges is not None:
        table[["pd_from", "pd_to"]] = list(portfolio.grade_ranges.values())
    cohorts = zip(sizes, defaults, pds, strict=True)
    return table.assign(
        obligors=sizes,
        defaults=defaults,
        mean_pd=pds,
        default_rate=_share(defaults, sizes),
        binomial_p=p_values,
        jeffreys_p=np.array([jeffreys_test(*cohort).p_value for cohort in cohorts], dtype=np.float64),
        prudent_pd=np.where(sizes > 0, prudent_pds(sizes, defaults), np.nan),
        development_share=_share(portfolio.development_grades, portfolio.development_grades.sum()),
        tested_share=_share(sizes, sizes.sum()),
        newest_share=_share(portfolio.newest_grades, portfolio.newest_grades.sum()),
    )


def year_table(portfolio: Portfolio, policy: Policy) -> pd.DataFrame:
    """The tested years, with the colours of both traffic lights tests."""
    sizes, defaults, pds = portfolio.tested_counts.by_year()
    filled = sizes > 0
    cohorts = sizes[filled], defaults[filled], pds[filled]
    return pd.DataFrame(
        {
            "year": np.array([*portfolio.year.names, UNDATED])[filled],
            "obligors": sizes[filled],
            "defaults": defaults[filled],
            "mean_pd": pds[filled],
            "default_rate": defaults[filled] / sizes[filled],
            "correlated_colour": year_colours(*cohorts, policy.asset_correlation),
            "independent_colour": year_colours(*cohorts, None),
        }
    )


def zone_table(portfolio: Portfolio, policy: Policy) -> pd.DataFrame:
    """Tasche's zone for every grade and year that has obligors."""
    counts, years = portfolio.tested_counts, (*portfolio.year.names, UNDATED)
    rows = []
    for year, grade in np.argwhere(counts.obligors):
        size, defaults = int(counts.obligors[year, grade]), int(counts.defaults[year, grade])
        mean = min(counts.expected[year, grade] / size, 1.0)
        p_value = upper_tail(size, defaults, mean, policy.asset_correlation)
        rows.append(
            (years[year], portfolio.grade.names[grade], size, defaults, mean, p_value, zone_of(p_value))
        )
    return pd.DataFrame(rows, columns=["year", "grade", "obligors", "defaults", "mean_pd", "p_value", "zone"])


def curve_table(ranking: Ranking, costs: CostOptions) -> pd.DataFrame:
    """The ROC, CAP and cost curves; empty with one class only."""
    if ranking.missing_class:
        return pd.DataFrame()
    curves = ranking.curves(_CURVE_POINTS)
    rate = assumed_default_rate(ranking, costs)
    cost = expected_cost(curves["hit_ratio"], curves["false_alarm_ratio"], rate, costs)
    return pd.DataFrame({**curves, "expected_cost": cost})


def migration_table(portfolio: Portfolio, moves: Ints | str) -> pd.DataFrame:
    """Firm-years by grade and by where they went; empty if firms cannot be followed."""
    if isinstance(moves, str):
        return pd.DataFrame()
    table = pd.DataFrame(moves, columns=[*(f"to {name}" for name in portfolio.grade.names), *ENDINGS])
    table.insert(0, "grade", portfolio.grade.names)
    return table


def _share(part: Ints, whole: Ints | np.int64) -> Floats:
    shares: Floats = np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
    return shares
