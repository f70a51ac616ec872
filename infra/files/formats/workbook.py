"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pdgate.core.errors import InputError
from pdgate.infra.files.formats.grid import (
    BYTES_PER_CELL,
    HEAD_ROWS,
    Body,
    Grid,
    HeaderScore,
    check_width,
    grid_of_rows,
    only_table,
)
from pdgate.infra.files.formats.xlsx_marks import Marks, column_number, read_marks
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')


def read_workbook(path: Path, mapping: FileMapping, limits: FileOptions, score: HeaderScore) -> Grid:
    """The grid of the sheet that the mapping names, or else of the only visible one that holds a table."""
    _check_extent(path, limits)
    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        grids = {name: _sheet(path, book, name, mapping, limits) for name in _candidates(path, book, mapping)}
    except CalamineError as error:
        raise InputError(
            f"{path.name} cannot be opened as a workbook ({error}). Remove any password and save it again as "
            "xlsx."
        ) from None
    name, grid = only_table(path.name, grids, score)
    return _with_marks(grid, read_marks(path, name))


def _with_marks(grid: Grid, marks: Marks) -> Grid:
    def body(header: int, numeric: Collection[int]) -> Body:
        plain = grid.body(header, numeric)
        columns = [
            replace(column, in_percent=place in marks.percent_columns)
            for place, column in enumerate(plain.columns)
        ]
        return replace(plain, columns=columns)

    notes = grid.notes
    if marks.valueless:
        notes += (
            f"{grid.origin}: {len(marks.valueless):,} cells, from {marks.valueless[0]} on, hold an error "
            "such as #DIV/0! or a formula with no saved result, and were read as empty. If they should have "
            "values, recalculate the workbook and save it again.",
        )
    return replace(grid, body=body, notes=notes)


def _candidates(path: Path, book: CalamineWorkbook, mapping: FileMapping) -> list[str]:
    if mapping.sheet is None:
        return [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    if mapping.sheet not in book.sheet_names:
        raise InputError(
            f"{path.name} has no sheet {mapping.sheet!r}. Set the mapping's sheet to one of: "
            f"{', '.join(book.sheet_names)}."
        )
    return [mapping.sheet]


def _sheet(path: Path, book: CalamineWorkbook, name: str, mapping: FileMapping, limits: FileOptions) -> Grid:
    sheet = book.get_sheet_by_name(name)
    check_width(path.name, sheet.width, limits)
    rows = sheet.to_python(skip_empty_area=False)
    return grid_of_rows(path.name, rows, depth=max(HEAD_ROWS, (mapping.header_row or 0) + 2))


def _check_extent(path: Path, limits: FileOptions) -> None:
    """A sheet is held as a full rectangle, so one stray cell far from the table can exhaust memory."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as part:
                extent = _EXTENT.search(part.read(4096))
            if extent is None:
                continue
            width = column_number(extent[1])
            check_width(path.name, width, limits)
            if width * int(extent[2]) * BYTES_PER_CELL > limits.max_unzipped_mb * 1e6:
                raise InputError(
                    f"{path.name} has a sheet that reaches to cell {extent[1].decode()}{extent[2].decode()}, "
                    "which is past the setting files.max_unzipped_mb. Delete stray cells, or save the table "
                    "as CSV."
                )
