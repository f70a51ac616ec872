"""Checks on what a caller hands to an estimator."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.models.variables import Variable

logger = logging.getLogger(__name__)

Rows = pd.DataFrame | ArrayLike
_NOT_VARIABLES = frozenset(
    ("firm_id", "fiscal_year", "scoring_date", "industry", "default", "default_date", "phase", "macro_stale")
)


def as_table(rows: Rows, required: Sequence[str] = ()) -> pd.DataFrame:
    """A frame with distinct text column names, among them all of `required`."""
    if isinstance(rows, pd.DataFrame):
        table = rows if all(isinstance(name, str) for name in rows.columns) else rows.rename(columns=str)
    elif np.ndim(rows) == 2:
        table = pd.DataFrame(np.asarray(rows)).rename(columns=str)
    else:
        raise InputError("Give a table with one row per firm-year and one column per variable.")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"Column {twice!r} appears twice. Rename or drop one of them.")
    if absent := [name for name in required if name not in table]:
        raise InputError(
            f"The table lacks columns that the model reads: {', '.join(absent)}. "
            "Add them; empty cells are imputed."
        )
    return table


def as_outcomes(y: ArrayLike, table: pd.DataFrame) -> Floats:
    """One 0 or 1 for each row of the table."""
    if np.shape(y) != (len(table),):
        raise InputError(f"Give one outcome for each of the {len(table):,} rows, not shape {np.shape(y)}.")
    if isinstance(y, pd.Series) and not y.index.equals(table.index) and _same_labels(y.index, table.index):
        raise InputError("The outcomes have the table's index in another order. Align them first.")
    given = pd.Series(np.asarray(y))
    default = pd.to_numeric(given, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    wrong = np.flatnonzero((default != 0) & (default != 1))
    if len(wrong):
        raise InputError(
            f"An outcome is 1 for a default and 0 otherwise, but row {table.index[wrong[0]]} has "
            f"{given.iloc[wrong[0]]}. Leave out rows whose outcome is still open."
        )
    return default


def _same_labels(first: pd.Index, second: pd.Index) -> bool:
    # A fresh 0..n-1 index says nothing about which row is which.
    labelled = not first.equals(pd.RangeIndex(len(first))) and not second.equals(pd.RangeIndex(len(second)))
    return labelled and bool(first.isin(second).all())


def infer_variables(table: pd.DataFrame) -> list[Variable]:
    """Every numeric column that is not a key, the outcome or the cycle's, with no expected sign."""
    names = [name for name in table.columns if name not in _NOT_VARIABLES and not name.startswith("cycle_")]
    numeric = [name for name in names if pd.api.types.is_numeric_dtype(table[name])]
    if ignored := [name for name in names if name not in numeric]:
        logger.warning("Not numeric, so not used: %s", ", ".join(ignored))
    return [Variable(name) for name in numeric]
