"""Cells as a file holds them, before anything is known about their meaning."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pdgate.core.errors import InputError
from pdgate.infra.settings.files import FileOptions

# How far down a file its header is looked for.
HEAD_ROWS = 60
BYTES_PER_CELL = 32


@dataclass(frozen=True)
class Column:
    """One column's cells. `native` holds the cells that a workbook stores as numbers, and NaN elsewhere.

    `in_percent` says that the workbook shows a stored 0.05 as 5%, and `is_coded` that the file declares
    the values to be codes.
    """

    values: pa.ChunkedArray
    native: NDArray[np.float64] | None = None
    in_percent: bool = False
    is_coded: bool = False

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
        return replace(self, values=self.values.filter(wanted), native=native)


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
    # Text that stands above the table and is not among its rows.
    titles: Sequence[Sequence[str]] = ()


# Scores a row as a header; the best row of the best separator or sheet wins.
HeaderScore = Callable[[Sequence[str]], tuple[int, ...]]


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


def grid_of_uneven_rows(origin: str, rows: Sequence[list[str]], depth: int, limits: FileOptions) -> Grid:
    """A grid over rows of text, in which a row of another length than the header is ragged."""

    def body(header: int, _numeric: Collection[int]) -> Body:
        return body_of(origin, len(rows[header]), dict(enumerate(rows[header + 1 :], header + 2)), limits)

    return Grid(origin, list(rows[:depth]), body)


def body_of(origin: str, width: int, rows: Mapping[int, list[str]], limits: FileOptions) -> Body:
    """The body of rows of text, each under its number."""
    check_cells(origin, width * len(rows), limits)
    ragged = {number: row for number, row in rows.items() if len(row) != width and any(row)}
    cells = ([row[at] if at < len(row) else "" for row in rows.values()] for at in range(width))
    columns = [Column(pa.chunked_array([column], pa.string())) for column in cells]
    return Body(columns, np.array(list(rows), dtype=np.int64), ragged)


def only_table(origin: str, sheets: Mapping[str, Grid], score: HeaderScore) -> tuple[str, Grid]:
    """The one sheet that holds a table, with its name."""
    filled = {name: max(map(score, grid.head))[0] for name, grid in sheets.items() if grid.head}
    tables = [name for name, known in filled.items() if known >= 2] or list(filled)
    if not tables:
        raise InputError(f"{origin} is empty. Export it again.")
    if len(tables) > 1:
        raise InputError(
            f"{origin} has tables on several sheets: {', '.join(tables[:20])}. "
            f'Choose one in a mapping file, such as sheet = "{tables[0]}".'
        )
    grid = sheets[tables[0]]
    notes = (f"{origin}: only the sheet {tables[0]!r} was read.",) if len(filled) > 1 else ()
    return tables[0], replace(grid, notes=(*grid.notes, *notes))


def check_cells(origin: str, cells: int, limits: FileOptions) -> None:
    """A few bytes can stand for a great many empty or repeated cells."""
    if cells * BYTES_PER_CELL > limits.max_unzipped_mb * 1e6:
        raise InputError(
            f"{origin} spreads out to {cells:,} cells or more, which is past the setting "
            "files.max_unzipped_mb. Split it, or raise that setting."
        )


def check_width(origin: str, width: int, limits: FileOptions) -> None:
    if width > limits.max_columns:
        raise InputError(
            f"{origin} has {width:,} columns or more, and the limit is {limits.max_columns:,}. "
            "Remove columns, or raise the setting files.max_columns."
        )
