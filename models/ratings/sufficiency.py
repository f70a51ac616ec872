"""Whether a statement gives a model enough to go on.

A model fills a gap with a typical value, so a weak firm would gain by leaving its figures out. The rule asks
how much it could have gained. It reads only what every stored model has, and judges each row by itself.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdgate.core.arrays import Mask
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.pd.arrays import numbers
from pdgate.models.pd.base import PDModel
from pdgate.models.ratios import DISTANCE_TO_DEFAULT, RATIOS
from pdgate.models.variables import Variable

# No PD is given if the missing figures, at their worst, would make it more than this many times higher.
MOST_HIDDEN_FACTOR = 5.0
# How many times beyond the sizes that the model was fitted on a statement may be.
SIZE_MARGIN = 10.0
# Assets that move this many times in a year have changed their unit.
UNIT_JUMP = 300.0

_REAL_ASSETS, _ASSETS, _ASSET_GROWTH = "Lsize", "LsizeNominal", "TACH"
# Each measure of size, with the log of assets that is in the same prices. Assets themselves come first.
_SIZES = {
    _REAL_ASSETS: _REAL_ASSETS,
    _ASSETS: _ASSETS,
    "Dsize": _REAL_ASSETS,
    "DsizeNominal": _ASSETS,
    "Ssize": _ASSETS,
    "Msize": _ASSETS,
}
_SIGNED_SIZES = ("REsize", "WCsize", "OIsize")
_OWN_LINES = {
    ratio.name: sorted(item for item, lag in ratio.needs if not lag and item in LINE_ITEMS)
    for ratio in RATIOS
}
_MARKET = {DISTANCE_TO_DEFAULT.name, *(name for name, lines in _OWN_LINES.items() if "market_cap" in lines)}
# Where this share of the training rows had no market value, the model has learnt what being unlisted means.
_UNLISTED_SHARE = 0.1


class _UsualSize(NamedTuple):
    column: str
    low: float
    high: float


def judged_columns(model: PDModel) -> list[str]:
    """The columns that the rule reads besides the model's inputs, where a table has them."""
    lagged = (variable.name for variable in model.used_variables if variable.uses_earlier_years)
    lines = [line for name in lagged for line in _OWN_LINES.get(name, ())]
    listed = ["listed"] if _MARKET.intersection(model.inputs) else []
    names = dict.fromkeys([_REAL_ASSETS, _ASSETS, _ASSET_GROWTH, *lines, *listed])
    return [name for name in names if name not in model.inputs]


def usual_log_assets(development: pd.DataFrame) -> list[float] | None:
    """The range of all but the smallest and the largest thousandth of the rows, to keep with a model."""
    sizes = development.reindex(columns=[_ASSETS])[_ASSETS].to_numpy(float)
    sizes = sizes[np.isfinite(sizes)]
    return np.quantile(sizes, [0.001, 0.999]).tolist() if len(sizes) else None


def insufficiency(model: PDModel, rows: pd.DataFrame, log_assets: Sequence[float] | None = None) -> pd.Series:
    """For each row, why it gets no PD, or empty text if it gets one.

    `log_assets` is from `usual_log_assets`. Without it, it is inferred from the model's measures of size.
    """
    reasons = _too_much_missing(model, rows)
    usual = _UsualSize(_ASSETS, *log_assets) if log_assets else _inferred_size(model)
    for outside, reason in _far_outside(rows, usual):
        reasons[outside] = reason
    return pd.Series(reasons, index=rows.index, dtype="str")


def _too_much_missing(model: PDModel, rows: pd.DataFrame) -> np.ndarray:
    reasons = np.full(len(rows), "", dtype=object)
    gaps = {variable.name: _withheld(model, variable, rows) for variable in model.used_variables}
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    if not gaps:
        return reasons
    doubtful = np.flatnonzero(np.logical_or.reduce(list(gaps.values())))
    given, worst = rows[model.inputs].iloc[doubtful], _worst_values(model)
    at_worst = given.assign(
        **{name: np.where(gap[doubtful], worst[name], numbers(given, name)) for name, gap in gaps.items()}
    )
    factors = model.predict_pd(at_worst) / model.predict_pd(given)
    names, matrix = np.array(list(gaps)), np.column_stack(list(gaps.values()))
    for row in doubtful[factors > MOST_HIDDEN_FACTOR]:
        reasons[row] = (
            f"{', '.join(names[matrix[row]])} cannot be computed, and could make the PD more than "
            f"{MOST_HIDDEN_FACTOR:g} times higher; give the lines behind them"
        )
    return reasons


def _withheld(model: PDModel, variable: Variable, rows: pd.DataFrame) -> Mask:
    """The rows that lack the variable, though a firm like them would have it."""
    counts = model.bins_[variable.name].counts
    share_missing = counts[-1] / sum(counts)
    gap: Mask = np.isnan(numbers(rows, variable.name)) & (share_missing <= 0.5)
    if variable.uses_earlier_years:
        lines = rows.columns.intersection(_OWN_LINES.get(variable.name, []))
        gap &= rows[lines].isna().any(axis="columns").to_numpy()
    if variable.name in _MARKET and "listed" in rows and share_missing >= _UNLISTED_SHARE:
        gap &= ~rows["listed"].isin([False]).to_numpy(dtype=bool)
    return gap


def _typical_firms(model: PDModel, count: int) -> pd.DataFrame:
    """A model scores a row without values as a typical firm."""
    return pd.DataFrame(np.nan, index=range(count), columns=model.inputs)


@lru_cache(maxsize=8)
def _worst_values(model: PDModel) -> dict[str, float]:
    """The end of each variable's range that its sign points to or, without one, its riskiest decile."""
    worst = {variable.name: variable.sign * np.inf for variable in model.used_variables if variable.sign}
    for name in (variable.name for variable in model.used_variables if not variable.sign):
        tried = [-np.inf, *model.bins_[name].edges, np.inf]
        worst[name] = tried[
            model.predict_pd(_typical_firms(model, len(tried)).assign(**{name: tried})).argmax()
        ]
    return worst


def _far_outside(rows: pd.DataFrame, usual: _UsualSize | None) -> list[tuple[Mask, str]]:
    found, remedy = [], "check the statement's unit"
    if _ASSET_GROWTH in rows:
        jumped = np.abs(numbers(rows, _ASSET_GROWTH)) > np.log(UNIT_JUMP)
        found.append((jumped, f"total_assets moved over {UNIT_JUMP:g} times in a year; {remedy}"))
    if usual and usual.column in rows:
        size, margin = numbers(rows, usual.column), np.log(SIZE_MARGIN)
        fitted = f"the firms that the model was fitted on; {remedy}"
        found.append((size < usual.low - margin, f"total_assets is far below those of {fitted}"))
        found.append((size > usual.high + margin, f"total_assets is far above those of {fitted}"))
    return found


@lru_cache(maxsize=8)
def _inferred_size(model: PDModel) -> _UsualSize | None:
    """The log sizes that the model does not call `out_of_range`, by its first measure of size."""
    name = next((name for name in _SIZES if name in model.bins_), None)
    if name is None:
        # Earnings and working capital are a small and uneven part of assets, so their deciles get wide room.
        logs = np.abs(
            [edge for name in _SIGNED_SIZES if name in model.bins_ for edge in model.bins_[name].edges]
        )
        return (
            _UsualSize(_ASSETS, logs.min() - np.log(100), logs.max() + np.log(10_000)) if len(logs) else None
        )
    deciles = model.bins_[name].edges
    tried = np.arange(deciles[0] - 15, deciles[-1] + 15, 0.1)
    unusual = model.explain(_typical_firms(model, len(tried)).assign(**{name: tried}))["out_of_range"]
    usual = [*tried[(unusual == "").to_numpy()], *deciles]
    return _UsualSize(_SIZES[name], min(usual), max(usual))
