"""CSV that is safe to open in a spreadsheet."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from pdgate.core.atomic import replacing

# A spreadsheet takes "-inf" for a formula. Written so, it is harmless there and a number to programs.
MINUS_INFINITY = "-1e999"
# Apostrophes already in front are guarded too, so that `unguard` can tell ours from the user's.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")
_HARMLESS = re.compile(r"[+-]?(?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?%?|-")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame, without its index, whole or not at all.

    The file is UTF-8 with a byte-order mark, which Excel needs for Korean. Floats keep every digit. Text that
    a spreadsheet would run as a formula gets an apostrophe in front.
    """
    safe = pd.DataFrame({place: _guard_column(column) for place, (_, column) in enumerate(frame.items())})
    header = [guard(str(name)) for name in frame.columns]
    with replacing(Path(path)) as draft:
        safe.to_csv(draft, index=False, header=header, encoding="utf-8-sig", lineterminator="\r\n")


def guard(text: str) -> str:
    """The text, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`, for reading our own files back."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def _guard_column(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if column.dtype.kind == "f" and (lowest := column == -np.inf).any():
        return column.astype(object).mask(lowest, MINUS_INFINITY)
    if column.dtype.kind in "biuMmf":
        return column
    cells = column.astype(object)
    return cells.map(lambda cell: guard(str(cell)), na_action="ignore")
