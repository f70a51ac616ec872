"""Cells as a file holds them, before anything is known about their meaning."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pdgate.core.errors import InputError
from pdgate.infra.settings.files import FileOptions

# How far down a file its header is looked for.
HEAD_ROWS = 60


@dataclass(frozen=True)
class Column:
    """One column's cells. `native` holds the cells that a workbook stores as numbers, and NaN elsewhere.

    `in_percent` says that the workbook shows a stored 0.05 as 5%.
    """

    values: pa.ChunkedArray
    native: NDArray[np.float64] | None = None
    in_percent: bool = False

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Column":
        """A column of Python values, as a workbook or the csv module gives them."""
        numbers = [cell if type(cell) in (int, float) else np.nan for cell in cells]
        native = np.array(numbers, dtype=np.float64)
        text = pa.chunked_array([[cell_text(cell) for cell in cells]], pa.string())
        return cls(text, None if np.isnan(native).all() else native)

    @property
    def is_numeric(self) -> bool:
        return bool(pa.types.is_floating(self.values.type) or pa.types.is_integer(self.values.type))

    def text(self) -> pa.ChunkedArray:
        """Every cell as trimmed text, empty where it is missing."""
        values = self.values
        if pa.types.is_floating(values.type):
            return Column.of([None if cell != cell else cell for cell in values.to_pylist()]).values
        return pc.utf8_trim(pc.fill_null(values.cast(pa.string()), ""), " \t\r\n\0\xa0\u3000\ufeff\u200b")

    def cell(self, position: int) -> str:
        return cell_text(self.values[position].as_py()).strip()

    def blank(self) -> NDArray[np.bool_]:
        empty = pc.is_null(self.values, nan_is_null=True) if self.is_numeric else pc.equal(self.text(), "")
        return np.asarray(empty)

    def keep(self, wanted: NDArray[np.bool_]) -> "Column":
        native = None if self.native is None else self.native[wanted]
        return Column(self.values.filter(wanted), native, self.in_percent)


@dataclass(frozen=True)
class Body:
    """The cells under a header. `ragged` holds the fields of rows that do not match the header's width."""

    columns: list[Column]
    rows: NDArray[np.int64]
    ragged: dict[int, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Grid:
    """A file's first rows as text, and the means to read the rest.

    `body(header, numeric)` reads what is under the 0-based row `header`. `numeric` are the positions of the
    columns that should hold numbers, which a format may use to parse them as it reads.
    """

    origin: str
    head: list[list[str]]
    body: Callable[[int, Collection[int]], Body]
    # Whether a bare 1,234 or 1.234 can be taken to use the decimal point.
    decimal_point: bool = False
    notes: tuple[str, ...] = ()
    # The rows that stood above a table which was reshaped.
    titles: Sequence[Sequence[str]] = ()


# Scores a row as a header; the best row of the best separator or sheet wins.
HeaderScore = Callable[[Sequence[str]], tuple[int, int]]


def cell_text(cell: object) -> str:
    """A stored value as a person would type it: whole numbers have no `.0`."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)


def grid_of_rows(origin: str, rows: Sequence[Sequence[object]], *, depth: int = HEAD_ROWS) -> Grid:
    """A grid over rows of equal length."""

    def body(header: int, _numeric: Collection[int]) -> Body:
        below = rows[header + 1 :]
        columns = [Column.of([row[place] for row in below]) for place in range(len(rows[header]))]
        return Body(columns, np.arange(header + 2, len(rows) + 1))

    return Grid(origin, [[cell_text(cell) for cell in row] for row in rows[:depth]], body)


def check_width(origin: str, width: int, limits: FileOptions) -> None:
    if width > limits.max_columns:
        raise InputError(
            f"{origin} has {width:,} columns or more, and the limit is {limits.max_columns:,}. "
            "Remove columns, or raise the setting files.max_columns."
        )
