"""Finding the table in a grid: its header, and its rows without titles, totals and footnotes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pdgate.core.errors import InputError
from pdgate.expectations.batch import ColumnUse
from pdgate.expectations.kinds import KINDS, ColumnType
from pdgate.infra.files.cells.parsed import GAPS, fold
from pdgate.infra.files.cells.units import read_unit
from pdgate.infra.files.columns.headers import Header, is_korean, read_header, same_header
from pdgate.infra.files.formats.grid import Column, Grid
from pdgate.infra.files.vendors import Vendor

TYPES: dict[str, ColumnType] = {name: held for kind in KINDS.values() for name, held in kind.columns.items()}
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|-?inf|NA|N/A|NULL|nan|NaN|\?|")
_TOTAL = r"(?i)^(grand total|sub-?total|totals?|sum|average|mean|합 ?계|총 ?계|소 ?계|총합계?|계|평균) ?:?$"
# These words can be a firm's name or ticker too.
_ALSO_A_FIRM = ("total", "sum", "average", "mean")
_HAS_A_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(\d\d){0,2}(?!\d)|\d[-/.]\d+[-/.]\d")
_FOOTNOTE = re.compile(r"[`*#※(]|\S+:|\S+( \S+){2}|\S+ :|주\d?\)")
_TAIL_ROWS = 20


@dataclass(frozen=True)
class Sheet:
    """A table's cells under their headers. `ragged` has the fields of rows that do not match the header.

    `captions` are the rows of text above and below the table, which may name its unit.
    """

    origin: str
    headers: Sequence[Header]
    columns: Sequence[Column]
    rows: NDArray[np.int64]
    ragged: Mapping[int, Sequence[str]]
    captions: Sequence[Sequence[str]]
    decimal_point: bool
    notes: tuple[str, ...]
    vendor: Vendor | None = None
    # Columns of the file that went when it was reshaped.
    left_out: tuple[ColumnUse, ...] = ()

    def only(self, wanted: NDArray[np.bool_]) -> "Sheet":
        dropped = set(self.rows[~wanted].tolist())
        return replace(
            self,
            columns=[column.keep(wanted) for column in self.columns],
            rows=self.rows[wanted],
            ragged={row: fields for row, fields in self.ragged.items() if row not in dropped},
        )

    def with_note(self, note: str) -> "Sheet":
        return replace(self, notes=(*self.notes, f"{self.origin}: {note}"))


def sheet_of(
    grid: Grid,
    place: int,
    name: Callable[[Sequence[str]], list[Header]],
    types: Mapping[str, ColumnType] | None,
) -> Sheet:
    """The table under the 0-based row `place`, whose cells `name` makes into headers.

    With `types`, a format may parse the columns of numbers as it reads.
    """
    cells, has_unit_row = _with_units_below(grid, place)
    headers = name(cells)
    sample = grid.head[place + 1 :]
    body = grid.body(place, () if types is None else _plainly_numeric(sample, headers, {**TYPES, **types}))
    sheet = Sheet(
        grid.origin,
        headers,
        body.columns,
        body.rows,
        body.ragged,
        [*grid.titles, *grid.head[:place], _units_beside(headers, body.columns)],
        grid.decimal_point or is_korean(headers),
        grid.notes,
    )
    return _data_rows(sheet, has_unit_row)


def _units_beside(headers: Sequence[Header], columns: Sequence[Column]) -> list[str]:
    """Cells such as (단위: 천원) that stand in the header's row, over nothing."""
    return [
        header.text
        for header, column in zip(headers, columns, strict=True)
        if not header.name and (read_unit(header.text) or not header.key) and column.blank().all()
    ]


def _with_units_below(grid: Grid, place: int) -> tuple[list[str], bool]:
    """The header's cells, with the units of the next row if it holds nothing else."""
    header = grid.head[place]
    below = [cell.strip() for cell in grid.head[place + 1]] if place + 1 < len(grid.head) else []
    units = ["" if fold(cell).strip("()[]") in GAPS else cell for cell in below] + [""] * len(header)
    if not any(below) or not all(read_unit(cell) and not cell.isdecimal() for cell in units if cell):
        return header, False
    return [
        f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(header, units, strict=False)
    ], True


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(texts: Sequence[str], most: int = 12) -> str:
    """A list short enough for a message."""
    shown = [text if len(text) <= 60 else f"{text[:57]}..." for text in texts if text]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def _plainly_numeric(
    sample: Sequence[Sequence[str]], headers: Sequence[Header], types: Mapping[str, ColumnType]
) -> set[int]:
    """Columns that a format may parse as it reads. Ids and dates must be seen as they are written."""
    return {
        place
        for place, header in enumerate(headers)
        if (header.name is None or types.get(header.name) == "number")
        and any(row[place] for row in sample if place < len(row))
        and all(_PLAIN_NUMBER.fullmatch(row[place]) for row in sample if place < len(row))
    }


def _data_rows(sheet: Sheet, has_unit_row: bool) -> Sheet:
    filled = np.zeros(len(sheet.rows), dtype=np.int32)
    totals, repeats = np.zeros((2, len(sheet.rows)), dtype=bool)
    known = pa.array([header.text.lower() for header in sheet.headers if header.name], pa.string())
    for place, column in enumerate(sheet.columns):
        blank = column.blank()
        leading = ~blank & (filled == 0)
        if leading.any() and not column.is_numeric:
            text = column.text()
            totals |= leading & np.asarray(pc.match_substring_regex(text, _TOTAL), dtype=bool)
            repeats |= leading & np.asarray(pc.is_in(pc.utf8_lower(text), known), dtype=bool)
            repeats |= leading & np.asarray(pc.equal(text, sheet.headers[place].text), dtype=bool)
        filled += ~blank
    keep = (filled > 0) | np.isin(sheet.rows, list(sheet.ragged))
    keep[:1] &= not has_unit_row

    skipped: dict[str, list[int]] = {"a footnote": [], "a total": [], "the header again": []}
    captions = list(sheet.captions)

    def skip(position: int, what: str) -> None:
        keep[position] = False
        skipped[what].append(int(sheet.rows[position]))

    for position in np.flatnonzero(keep)[::-1][:_TAIL_ROWS].tolist():
        cells = _cells(sheet, position)
        if totals[position] and _is_total(sheet, cells, at_the_end=True):
            skip(position, "a total")
        elif filled[position] == 1 < len(cells) and _FOOTNOTE.match("".join(cells)):
            skip(position, "a footnote")
            captions.append(cells)
        else:
            break
    for position in np.flatnonzero(keep & (totals | repeats)).tolist():
        cells = _cells(sheet, position)
        if all(
            same_header(cell) == same_header(header.text)
            for cell, header in zip(cells, sheet.headers, strict=True)
        ):
            skip(position, "the header again")
        elif (
            len({read_header(cell).name for cell in cells} & {one.name for one in sheet.headers} - {None}) > 1
        ):
            raise InputError(
                f"{sheet.origin}, row {sheet.rows[position]}: a second table begins here, with other columns "
                "or in another order. Save each table as a file of its own."
            )
        elif totals[position] and _is_total(sheet, cells, at_the_end=False):
            skip(position, "a total")

    notes = [
        f"{sheet.origin}: row {listed([str(row) for row in sorted(rows)])} was skipped as {what}."
        for what, rows in skipped.items()
        if rows
    ]
    if keep.all():
        return sheet
    return replace(sheet.only(keep), captions=captions, notes=(*sheet.notes, *notes))


def _cells(sheet: Sheet, position: int) -> list[str]:
    return [column.cell(position) for column in sheet.columns]


def _is_total(sheet: Sheet, cells: Sequence[str], *, at_the_end: bool) -> bool:
    """Whether a row that begins with a word like Total is one, and not a firm of that name."""
    if fold(next(filter(None, cells))) not in _ALSO_A_FIRM:
        return True
    by_name = {header.name: cell for header, cell in zip(sheet.headers, cells, strict=True)}
    periods = [
        cell for name, cell in by_name.items() if name == "year" or TYPES.get(name or "") in ("year", "date")
    ]
    if by_name.get("firm_id") == "":
        return True
    return not any(map(_HAS_A_YEAR.search, periods)) if periods else at_the_end
