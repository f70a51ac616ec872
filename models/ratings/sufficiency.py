"""Whether a statement gives a model enough to go on.

A model fills a gap with a typical value, so a weak firm would gain by leaving its figures out. The rule asks
how much it could have gained. It reads only what every stored model has, and judges each row by itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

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

SIZE_COLUMNS = _REAL_ASSETS, _ASSETS, _ASSET_GROWTH = "Lsize", "LsizeNominal", "TACH"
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


@dataclass(frozen=True)
class Gap:
    """A variable whose absence counts, and its worst value.

    One that needs earlier years counts only in a row that lacks one of this year's lines, `only_without`.
    """

    variable: str
    worst: float
    only_without: tuple[str, ...] | None = None
    unless_unlisted: bool = False

    def found_in(self, rows: pd.DataFrame) -> Mask:
        found: Mask = np.isnan(numbers(rows, self.variable))
        if self.only_without is not None:
            found &= rows[rows.columns.intersection(list(self.only_without))].isna().to_numpy().any(axis=1)
        if self.unless_unlisted and "listed" in rows:
            found &= ~rows["listed"].isin([False]).to_numpy(dtype=bool)
        return found


@dataclass(frozen=True)
class Limit:
    """A row whose value in `column` is outside `low` to `high` gets no PD."""

    column: str
    low: float
    high: float
    reason: str


@dataclass(frozen=True)
class SufficiencyRule:
    """The rule for one fitted model, as plain data. Of `columns`, one that a table lacks is passed over."""

    gaps: tuple[Gap, ...]
    limits: tuple[Limit, ...]

    @classmethod
    def of(cls, model: PDModel, log_assets: Sequence[float] | None = None) -> Self:
        """`log_assets` is from `usual_log_assets`. Without it, the model's measures of size stand in."""
        remedy, jump, margin = "check the statement's unit", math.log(UNIT_JUMP), math.log(SIZE_MARGIN)
        limits = [
            Limit(
                _ASSET_GROWTH, -jump, jump, f"total_assets moved over {UNIT_JUMP:g} times in a year; {remedy}"
            )
        ]
        if usual := (_ASSETS, log_assets[0], log_assets[1]) if log_assets else _inferred_size(model):
            reason = f"total_assets is far outside those of the firms that the model was fitted on; {remedy}"
            limits.append(Limit(usual[0], usual[1] - margin, usual[2] + margin, reason))
        gaps = (_gap(model, variable) for variable in model.used_variables)
        return cls(tuple(gap for gap in gaps if gap), tuple(limits))

    @property
    def columns(self) -> list[str]:
        """What the rule reads besides the variables."""
        lines = [line for gap in self.gaps for line in gap.only_without or ()]
        listed = ["listed" for gap in self.gaps if gap.unless_unlisted]
        return list(dict.fromkeys([*(limit.column for limit in self.limits), *lines, *listed]))

    def problems(self, model: PDModel, rows: pd.DataFrame) -> pd.Series:
        """For each row, why it gets no PD, or empty text if it gets one."""
        reasons = np.full(len(rows), "", dtype=object)
        found = {gap: mask for gap in self.gaps if (mask := gap.found_in(rows)).any()}
        if found:
            names, matrix = np.array([gap.variable for gap in found]), np.column_stack(list(found.values()))
            doubtful = np.flatnonzero(matrix.any(axis=1))
            given = rows[model.inputs].iloc[doubtful]
            worst = {
                gap.variable: np.where(mask[doubtful], gap.worst, numbers(given, gap.variable))
                for gap, mask in found.items()
            }
            factors = model.predict_pd(given.assign(**worst)) / model.predict_pd(given)
            for row in doubtful[factors > MOST_HIDDEN_FACTOR]:
                reasons[row] = (
                    f"without {', '.join(names[matrix[row]])} the PD could be over "
                    f"{MOST_HIDDEN_FACTOR:g} times too low; give the figures behind them"
                )
            # However weak the model, a PD from none of its variables says nothing about the firm.
            blank = given[[gap.variable for gap in self.gaps]].isna().to_numpy().all(axis=1)
            reasons[doubtful[blank]] = "none of the model's variables can be computed; give their figures"
        for limit in self.limits:
            if limit.column in rows:
                values = numbers(rows, limit.column)
                reasons[(values < limit.low) | (values > limit.high)] = limit.reason
        return pd.Series(reasons, index=rows.index, dtype="str")


def usual_log_assets(development: pd.DataFrame) -> list[float] | None:
    """The range of all but the smallest and the largest thousandth of the rows, to keep with a model."""
    sizes = development.reindex(columns=[_ASSETS])[_ASSETS].to_numpy(float)
    sizes = sizes[np.isfinite(sizes)]
    return np.quantile(sizes, [0.001, 0.999]).tolist() if len(sizes) else None


def _gap(model: PDModel, variable: Variable) -> Gap | None:
    """None for a variable that most firms in training lacked, or that needs no line of this year."""
    counts, name = model.bins_[variable.name].counts, variable.name
    share_missing = counts[-1] / sum(counts)
    lines = tuple(_OWN_LINES.get(name, ())) if variable.uses_earlier_years else None
    if share_missing > 0.5 or lines == ():
        return None
    return Gap(name, _worst(model, variable), lines, name in _MARKET and share_missing >= _UNLISTED_SHARE)


def _worst(model: PDModel, variable: Variable) -> float:
    """The end of the range that the sign points to or, without one, the riskiest of the ends and deciles."""
    if variable.sign:
        return variable.sign * math.inf
    tried = [-math.inf, *model.bins_[variable.name].edges, math.inf]
    return tried[int(model.predict_pd(_typical_firms(model, variable.name, tried)).argmax())]


def _typical_firms(model: PDModel, name: str, values: Sequence[float]) -> pd.DataFrame:
    """Rows with one variable alone, which a model scores as firms that are typical in all else."""
    return pd.DataFrame({name: values}).reindex(columns=model.inputs)


def _inferred_size(model: PDModel) -> tuple[str, float, float] | None:
    """The log sizes that the model does not call `out_of_range`, by its first measure of size."""
    if name := next((name for name in _SIZES if name in model.bins_), None):
        deciles = model.bins_[name].edges
        tried = np.arange(deciles[0] - 15, deciles[-1] + 15, 0.1)
        unusual = model.explain(_typical_firms(model, name, tried.tolist()))["out_of_range"]
        usual = [*tried[(unusual == "").to_numpy()].tolist(), *deciles]
        return _SIZES[name], min(usual), max(usual)
    # Earnings and working capital are a small and uneven part of assets, so their deciles get wide room.
    logs = [abs(edge) for name in _SIGNED_SIZES if name in model.bins_ for edge in model.bins_[name].edges]
    return (_ASSETS, min(logs) - math.log(100), max(logs) + math.log(10_000)) if logs else None
