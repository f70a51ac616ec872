"""What a model has to beat: two scores with published weights, and the best single ratio."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.models.pd.arrays import numbers
from pdgate.models.variables import Variable
from pdgate.validation.discrimination import auc

# A line that is missing more often than this would leave its term mostly imputed.
_MOST_MISSING = 0.5


class _LackingError(Exception):
    """The table does not hold what a score needs."""


def benchmark_scores(table: pd.DataFrame) -> dict[str, Floats | str]:
    """By name, each row's score, riskier being higher, or the reason why the table cannot give it.

    A row that lacks a term takes that term's median, so that every score covers the rows a model covers.
    """
    listed = "market_cap" in table and table["market_cap"].notna().mean() >= 1 - _MOST_MISSING
    formulas: dict[str, Callable[[pd.DataFrame], Floats]] = {
        **({"Altman's Z": _altman_z} if listed else {"Altman's Z′ (book equity)": _altman_z_private}),
        "Ohlson's O": _ohlson_o,
    }
    scores: dict[str, Floats | str] = {}
    for name, formula in formulas.items():
        try:
            scores[name] = formula(table)
        except _LackingError as lacking:
            scores[name] = f"needs {lacking}, which most rows lack"
    return scores


def best_single_ratio(
    development: pd.DataFrame, holdout: pd.DataFrame, variables: Sequence[Variable]
) -> tuple[str, Floats] | None:
    """The variable that ranks the development rows best, and its riskier-is-higher holdout scores.

    Its direction and the value for its gaps, the median, also come from the development rows.
    """
    default = numbers(development, "default")
    if len(np.unique(default)) < 2:
        return None
    best, best_area = None, 0.5
    for variable in variables:
        raw = numbers(development, variable.name)
        if not np.isfinite(raw).any():
            continue
        median = float(np.median(raw[np.isfinite(raw)]))
        area = auc(default, np.nan_to_num(raw, nan=median))
        direction = variable.sign or (1 if area >= 0.5 else -1)
        if (signed_area := area if direction > 0 else 1 - area) > best_area:
            best, best_area = (variable.name, direction, median), signed_area
    if best is None:
        return None
    name, direction, median = best
    return name, direction * np.nan_to_num(numbers(holdout, name), nan=median)


def _altman_z(table: pd.DataFrame) -> Floats:
    """Altman (1968), negated."""
    return -_altman(table, "market_cap", (1.2, 1.4, 3.3, 0.6, 0.999))


def _altman_z_private(table: pd.DataFrame) -> Floats:
    """Altman's (1983) weights for firms without a market value, negated."""
    return -_altman(table, "equity", (0.717, 0.847, 3.107, 0.420, 0.998))


def _altman(table: pd.DataFrame, equity: str, weights: Sequence[float]) -> Floats:
    terms = (
        _ratio(table, _working_capital(table), "total_assets"),
        _ratio(table, _line(table, "retained_earnings"), "total_assets"),
        _ratio(table, _line(table, "operating_income"), "total_assets"),
        _ratio(table, _line(table, equity), "total_liabilities"),
        _ratio(table, _line(table, "revenue"), "total_assets"),
    )
    return _weighted(list(zip(weights, terms, strict=True)), len(table))


def _ohlson_o(table: pd.DataFrame) -> Floats:
    """Ohlson (1980), model 1. The unit of size shifts every score alike, so it ranks but is no PD."""
    liabilities, income = _line(table, "total_liabilities"), _line(table, "net_income")
    terms = [
        (-0.407, _line(table, "Lsize", "LsizeNominal")),
        (6.03, _ratio(table, liabilities, "total_assets")),
        (-1.43, _ratio(table, _working_capital(table), "total_assets")),
        (0.0757, _ratio(table, _line(table, "current_liabilities"), "current_assets")),
        (-1.72, (liabilities > _line(table, "total_assets")).astype(np.float64)),
        (-2.37, _ratio(table, income, "total_assets")),
        (-1.83, _ratio(table, income + _line(table, "depreciation"), "total_liabilities")),
        (0.285, _line(table, "INTWO")),
        (-0.521, _line(table, "CHIN")),
    ]
    return _weighted(terms, len(table)) - 1.32


def _line(table: pd.DataFrame, *alternatives: str) -> Floats:
    for name in alternatives:
        if name in table and table[name].notna().mean() >= 1 - _MOST_MISSING:
            return numbers(table, name)
    raise _LackingError(" or ".join(alternatives))


def _working_capital(table: pd.DataFrame) -> Floats:
    return _line(table, "current_assets") - _line(table, "current_liabilities")


def _ratio(table: pd.DataFrame, top: Floats, bottom: str) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return top / np.maximum(_line(table, bottom), 0)


def _weighted(terms: Sequence[tuple[float, Floats]], rows: int) -> Floats:
    total = np.zeros(rows)
    for weight, values in terms:
        if len(finite := values[np.isfinite(values)]):
            ends = {"neginf": finite.min(), "posinf": finite.max()}
            total += weight * np.nan_to_num(values, nan=np.median(finite), **ends)
    return total
