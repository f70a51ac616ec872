"""Conversions between tables, arrays and strict JSON."""

import math

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError


def numbers(table: pd.DataFrame, name: str) -> Floats:
    """A column as floats, with NaN for missing."""
    try:
        return table[name].to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        column = table[name]
        wrong = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
        where = f": row {wrong.index[0]} holds {wrong.iloc[0]!r}" if len(wrong) else ""
        raise InputError(f"Column {name!r} must be numeric{where}. Mend it or leave it empty.") from None


def finite_or_none(value: float) -> float | None:
    """Strict JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None


def weighted_sum(columns: Floats, weights: Floats, start: float = 0.0) -> Floats:
    """`start + columns @ weights`, in a fixed order.

    BLAS rounds a row differently depending on the rows around it, and a firm's PD must not.
    """
    total = np.full(len(columns), start)
    for position, weight in enumerate(weights):
        total += weight * columns[:, position]
    return total
