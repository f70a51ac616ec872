"""From a path of macro series to a path of the systematic factor, by a regression on past years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.errors import InputError, RefusedError
from pdgate.models.cycle.options import CycleOptions
from pdgate.models.cycle.series import split_series, yearly_growth

LEVEL = 0.1
_FEWEST_YEARS, _YEARS_PER_SERIES = 8, 4
_REMEDY = "Use fewer or other series, or give z or past_years."


@dataclass(frozen=True)
class Regression:
    """`path` has each scenario year's z, with z_low and z_high, the ends of its 90% prediction interval."""

    coefficients: pd.DataFrame
    years: int
    r_squared: float
    p_value: float
    path: pd.DataFrame
    beyond_the_past: Sequence[str]


def yearly_values(
    macro: pd.DataFrame, names: Sequence[str], options: CycleOptions, as_of: date
) -> pd.DataFrame:
    """Calendar years' means as known on `as_of`. GDP and prices become growth in percent."""
    vintages = {name: s.known_on(np.datetime64(as_of)) for name, s in split_series(macro, options).items()}
    known = {name: vintage for name, vintage in vintages.items() if vintage}
    if absent := [name for name in names if name not in known]:
        raise InputError(
            f"the warehouse has no macro series {absent[0]}; it has {', '.join(known) or 'none'}. "
            "Load it, or name another."
        )
    columns = {}
    for name in names:
        means = known[name].by_period(12)
        values = yearly_growth(means, 12) if name in (options.gdp_series, options.cpi_series) else means
        columns[name] = values.set_axis(values.index + 1970)
    return pd.DataFrame(columns)


def regress(
    factors: pd.Series, values: pd.DataFrame, path: Mapping[str, Sequence[float]], signs: Mapping[str, int]
) -> Regression:
    """Least squares of past Z on the series. It is refused unless the past supports it.

    `signs` is 1 for a series whose rise should raise defaults, and so lower Z.
    """
    names = list(path)
    seen = values[names].reindex(factors.index).replace([np.inf, -np.inf], np.nan).dropna()
    needed = max(_FEWEST_YEARS, _YEARS_PER_SERIES * len(names))
    if len(seen) < needed:
        raise RefusedError(
            f"a regression on {len(names)} series needs {needed} years with both defaults and those series, "
            f"and there are {len(seen)}. {_REMEDY}"
        )
    design, z = np.column_stack([np.ones(len(seen)), seen]), factors[seen.index].to_numpy()
    if np.linalg.matrix_rank(design) < design.shape[1] or np.ptp(z) == 0:
        raise RefusedError(
            f"the default rate or a series never moved, or one series repeats another. {_REMEDY}"
        )
    solver = np.linalg.pinv(design)
    slopes, freedom = solver @ z, len(z) - design.shape[1]
    unexplained, total = float(((z - design @ slopes) ** 2).sum()), float(((z - z.mean()) ** 2).sum())
    p_value = float(special.betainc(freedom / 2, len(names) / 2, min(unexplained / total, 1.0)))
    if p_value > LEVEL:
        raise RefusedError(
            f"past defaults do not follow {', '.join(names)} closely enough: over {len(z)} years the F-test "
            f"has p = {p_value:.2f}, and {LEVEL} or less is needed. {_REMEDY}"
        )
    if wrong := [
        name for name, slope in zip(names, slopes[1:], strict=True) if slope * signs.get(name, 0) > 0
    ]:
        raise RefusedError(f"the regression gives {wrong[0]} the opposite sign to macro_signs. {_REMEDY}")

    variance, future = unexplained / freedom, pd.DataFrame(path)
    ahead = np.column_stack([np.ones(len(future)), future])
    reach = special.stdtrit(freedom, 1 - LEVEL / 2) * np.sqrt(
        variance * (1 + ((ahead @ solver) ** 2).sum(axis=1))
    )
    central = ahead @ slopes
    errors = np.sqrt(variance * (solver**2).sum(axis=1))
    return Regression(
        pd.DataFrame({"term": ["constant", *names], "coefficient": slopes, "standard_error": errors}),
        len(z),
        1 - unexplained / total,
        p_value,
        pd.DataFrame({"z": central, "z_low": central - reach, "z_high": central + reach}),
        [
            f"{name} (from {seen[name].min():.3g} to {seen[name].max():.3g})"
            for name in names
            if not future[name].between(seen[name].min(), seen[name].max()).all()
        ],
    )
