"""What reading a column gives, and the reading of each distinct cell only once."""

import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

GAPS = frozenset(
    {
        "",
        "-",
        "--",
        "–",
        "—",
        ".",
        "..",
        "?",
        "na",
        "n/a",
        "n.a.",
        "n.s.",
        "#n/a",
        "nan",
        "nat",
        "null",
        "none",
        "<na>",
    }
    | {"\\n", "n/a(ifrs)"}
)


class UnreadableError(ValueError):
    """A cell is not of its column's type. The message continues "the cell ..." and gives the remedy."""


@dataclass(frozen=True)
class Parsed:
    """A column's typed values, and why the cell at each position in `faults` could not be read."""

    values: pd.Series
    faults: dict[int, str] = field(default_factory=dict)


def fold(text: str) -> str:
    """Text without differences of case and width."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def distinct(text: pa.ChunkedArray) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct cells, and which of them each cell is."""
    cells = pc.unique(text)
    return cells.to_pylist(), np.asarray(pc.index_in(text, value_set=cells), dtype=np.intp)


def parse_cells(
    text: pa.ChunkedArray, read: Callable[[str], object], dtype: str, missing: Collection[str] = ()
) -> Parsed:
    """Apply `read` to the folded text of each cell that is not a gap."""
    cells, codes = distinct(text)
    gaps = GAPS | {fold(mark) for mark in missing}
    values: list[object] = [None] * len(cells)
    reasons: dict[int, str] = {}
    for code, cell in enumerate(map(fold, cells)):
        try:
            values[code] = None if cell in gaps else read(cell)
        except UnreadableError as error:
            reasons[code] = str(error)
    faulty = np.flatnonzero(np.isin(codes, list(reasons)))
    typed = pd.Series(pd.Series(values, dtype=dtype).array.take(codes))
    return Parsed(typed, {int(position): reasons[int(codes[position])] for position in faulty})
