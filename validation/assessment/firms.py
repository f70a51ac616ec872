"""What can be said only when rows name their firms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdgate.core.arrays import Ints
from pdgate.validation.assessment.portfolio import Portfolio
from pdgate.validation.assessment.sample import TestedSample
from pdgate.validation.stability.migration import count_moves

_MISSES_SHOWN = 10


@dataclass(frozen=True)
class Panel:
    """`moves` is the migration matrix, or the reason why there is none.

    The repeats count the rows and defaults outside development whose firm and year came before.
    """

    moves: Ints | str
    repeated_rows: int = 0
    repeated_defaults: int = 0


def follow_firms(portfolio: Portfolio) -> Panel:
    """Migration among the rows outside development, up to the newest filings."""
    if portfolio.firm_id is None or not portfolio.year.names:
        return Panel("it needs each row's firm and year")
    later = np.flatnonzero(~portfolio.development)
    firms = pd.factorize(portfolio.firm_id.iloc[later] if portfolio.development.any() else portfolio.firm_id)[
        0
    ]
    if (firms < 0).any():
        later, firms = later[firms >= 0], firms[firms >= 0]
    places, failed = portfolio.year.codes[later], portfolio.defaults[later] == 1
    # In a year that has only begun, every firm that has yet to file would look like an exit.
    kept = places < portfolio.newest.stop
    years = np.array(portfolio.year.names, dtype=np.int64)[places]
    grades = portfolio.grade.codes[later].astype(np.int64)
    moves = count_moves(firms[kept], years[kept], grades[kept], failed[kept], len(portfolio.grade.names))
    if moves is None:
        keys = pd.Series(firms * len(portfolio.year.names) + places)
        repeats = int(keys.duplicated().sum()), int(keys[failed].duplicated().sum())
        return Panel("some firms have two rows in one year", *repeats)
    return Panel(
        moves if moves[:, :-2].any() else "no firm is rated in two years running, outside development"
    )


def worst_misses(sample: TestedSample) -> pd.DataFrame:
    """The defaulters with the lowest PDs."""
    portfolio = sample.portfolio
    if portfolio.firm_id is None:
        return pd.DataFrame()
    failed = sample.rows[sample.defaults == 1]
    rows = failed[np.lexsort((failed, portfolio.pd[failed]))[:_MISSES_SHOWN]]
    years = (*portfolio.year.names, None)
    return pd.DataFrame(
        {
            "firm_id": portfolio.firm_id.iloc[rows].astype("str").to_numpy(),
            "year": [years[place] for place in portfolio.year.codes[rows]],
            "grade": [portfolio.grade.names[place] for place in portfolio.grade.codes[rows]],
            "pd": portfolio.pd[rows],
        }
    )
