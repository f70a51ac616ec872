"""Variables whose being missing gives the outcome away.

Such a gap usually dates from after the default: a failed firm never completed its accounts, or a vendor
blanked them. A model that learns from it looks better than it will be. An honest gap is one that the firm's
other figures explain, as when a ratio has no value because equity is negative.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pdgate.core.arrays import Floats, Mask

# Defaulters lack the value this many times as often as survivors like them, and by this share of them all.
_COMMONER, _COMMONER_BY = 3.0, 0.10
# Or this many times as seldom. Firms without debt or history honestly seldom fail, so more is asked.
_RARER, _RARER_BY = 10.0, 0.20
# And chance must not explain it, even if the true ratio were this.
_HARMLESS, _CHANCE = 2.0, 0.001
_MOST_SURVIVORS = 20_000
_MOST_LEVELS = 30


@dataclass(frozen=True)
class TelltaleGap:
    """The shares of development rows that lack a variable. `alike` is among survivors like the defaulters."""

    defaulters: float
    survivors: float
    alike: float

    def __str__(self) -> str:
        return (
            f"missing for {self.defaulters:.0%} of defaulters and {self.survivors:.1%} of survivors "
            f"({self.alike:.1%} of those with similar figures)"
        )


def telltale_gaps(development: pd.DataFrame, names: Sequence[str]) -> dict[str, TelltaleGap]:
    """Those of the variables `names` whose gaps tell defaulters from survivors, beyond what the rest do."""
    failed = (development["default"] == 1).to_numpy()
    if failed.all() or not failed.any():
        return {}
    gaps = {name: development[name].isna().to_numpy() for name in names}
    suspects = [name for name, gap in gaps.items() if _stands_out(gap[failed], float(gap[~failed].mean()))]
    if not suspects:
        return {}
    # An even draw, so that the finding rests on no seed.
    survivors = np.flatnonzero(~failed)[:: -(-int((~failed).sum()) // _MOST_SURVIVORS)]
    drawn = np.concatenate([survivors, np.flatnonzero(failed)])
    figures = _figures(development.iloc[drawn], [name for name in names if name not in suspects])
    found = {}
    for name in suspects:
        gap = gaps[name]
        alike = _expected_share(figures[: len(survivors)], gap[survivors], figures[len(survivors) :])
        if _stands_out(gap[failed], alike):
            found[name] = TelltaleGap(float(gap[failed].mean()), float(gap[~failed].mean()), alike)
    return found


def _stands_out(gap: Mask, expected: float) -> bool:
    """Whether the defaulters' gaps are far from the `expected` share, materially and beyond chance."""
    count, size, share = int(gap.sum()), len(gap), float(gap.mean())
    if share >= max(_COMMONER * expected, expected + _COMMONER_BY):
        return bool(special.bdtrc(count - 1, size, _HARMLESS * expected) <= _CHANCE) and count >= 5
    if share <= min(expected / _RARER, expected - _RARER_BY):
        return bool(special.bdtr(count, size, expected / _HARMLESS) <= _CHANCE)
    return False


def _figures(rows: pd.DataFrame, names: Sequence[str]) -> Floats:
    """Normal scores of the variables, in which a gap cannot be told from the median; years and industries."""
    values = rows[list(names)]
    scores = special.ndtri((values.rank() / (values.count() + 1)).fillna(0.5).to_numpy(np.float64))
    levels = [
        rows[column].eq(level).fillna(False).to_numpy(np.float64)
        for column in rows.columns.intersection(["fiscal_year", "industry"])
        for level in rows[column].value_counts().index[:_MOST_LEVELS]
    ]
    return np.column_stack([np.zeros(len(rows)), scores, *levels])


def _expected_share(survivors: Floats, gap: Mask, defaulters: Floats) -> float:
    """How often the defaulters would lack the value, if they did so as survivors with their figures do."""
    from sklearn.linear_model import LogisticRegression

    if gap.all() or not gap.any():
        return float(gap.mean())
    fitted = LogisticRegression(solver="newton-cholesky").fit(survivors, gap)
    return float(fitted.predict_proba(defaulters)[:, 1].mean())
