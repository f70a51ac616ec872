"""What can be learnt of a family that pdgate did not write, by scoring chosen rows with it."""

from collections.abc import Callable, Sequence

import numpy as np

from pdgate.core.arrays import Floats
from pdgate.models.pd.rows.features import Feature

# From rows by features to each row's log-odds.
Scorer = Callable[[Floats], Floats]

# In log-odds: above what another processor or batch does to a sum, and far below what moves a grade.
_ROUNDING = 1e-9
_REFERENCE_FIRMS = 64
_SWEPT_ROWS, _SWEPT_VALUES = 100, 21


def agree(first: Floats, second: Floats) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=_ROUNDING))


def reference_firms(features: Sequence[Feature]) -> Floats:
    """Made-up firms from the medians out to the caps. Stored models depend on these: never change them."""
    firm, column = np.arange(1, _REFERENCE_FIRMS + 1)[:, None], np.arange(1, len(features) + 1)
    place = ((firm * (firm + 37) * column * 613 + firm * 389 + column * 211) % 1009) / 504 - 1
    low, middle, high = (np.array([getattr(f, end) for f in features]) for end in ("low", "fill", "high"))
    values = middle + place * place * place * np.where(place < 0, middle - low, high - middle)
    numeric = [feature.kind == "value" for feature in features]
    return np.asarray(np.where(numeric, np.clip(values, low, high), place > 0.7), dtype=np.float64)


def contributions(score: Scorer, features: Sequence[Feature], matrix: Floats) -> dict[str, Floats]:
    """How far each row's log-odds would fall if one feature were at its median."""
    actual = score(matrix)
    return {f.name: actual - score(_with(matrix, k, f.fill)) for k, f in enumerate(features)}


def problems(score: Scorer, features: Sequence[Feature], matrix: Floats, default: Floats) -> list[str]:
    """The faults for which a built-in family fails the soundness gate, and two that none of them can have."""
    found, fitted, failed = [], score(matrix), default == 1
    if fitted[failed].min() > fitted[~failed].max():
        found.append("The variables separate defaults from survivors, so the PDs cannot be calibrated.")
    few = np.linspace(0, len(matrix) - 1, _SWEPT_ROWS).astype(int)
    if not agree(score(matrix), fitted):
        return [*found, "The same rows get other PDs when they are scored again."]
    if not agree(score(matrix[few]), fitted[few]) or not agree(score(matrix[:1]), fitted[:1]):
        return [*found, "A firm's PD depends on the other firms that are scored with it."]
    for column, feature in enumerate(features):
        if feature.sign:
            values = np.quantile(matrix[:, column], np.linspace(0, 1, _SWEPT_VALUES))
            swept = _with(np.tile(matrix[few], (len(values), 1)), column, np.repeat(values, len(few)))
            steps = np.diff(score(swept).reshape(len(values), len(few)), axis=0)
            if (feature.sign * steps < -_ROUNDING).any():
                found.append(f"{feature.name} has a sign against expectation.")
    return found


def _with(matrix: Floats, column: int, values: float | Floats) -> Floats:
    changed = matrix.copy(order="F")
    changed[:, column] = values
    return changed
