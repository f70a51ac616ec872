"""Vendor layouts with a column for each firm or each year, turned into one row for each firm and period."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pdgate.core.errors import InputError
from pdgate.infra.files.cells.parsed import GAPS, fold
from pdgate.infra.files.formats.grid import Column, Grid, grid_of_rows

_LABELS = ("symbol", "symbol name", "kind", "item", "item name", "frequency")
_YEAR_AND_ITEM = re.compile(r"(\d{4})\s*/\s*(\w+)\s+(\S.*)", re.DOTALL)
_BASIS_OF_KIND = {"(c)": "(연결)", "(s)": "(별도)"}

# The cells that identify a record, the header of one of its items, and the item's cell.
_Fact = tuple[tuple[str, ...], str, object]


def lengthened(grid: Grid) -> Grid:
    """The grid itself, unless it is a DataGuide time series, either way round, or a ValueSearch table."""
    first_cells = [fold(row[0]) if row else "" for row in grid.head]
    if {"symbol", "item name"} <= set(first_cells):
        labels = {label: first_cells.index(label) for label in _LABELS if label in first_cells}
        return _long_grid(grid, "DataGuide", ["Symbol", "Symbol Name", "date"], _dates_down(grid, labels))
    for place, row in enumerate(grid.head):
        cells = [fold(cell) for cell in row]
        if {"symbol", "item name"} <= set(cells):
            return _long_grid(
                grid, "DataGuide", ["Symbol", "Symbol Name", "date"], _dates_across(grid, place)
            )
        if any(_YEAR_AND_ITEM.fullmatch(cell) and "/annual" in cell.replace(" ", "") for cell in cells):
            keys = [
                at
                for at, cell in enumerate(row)
                if cell.strip() and not _YEAR_AND_ITEM.fullmatch(cell.strip())
            ]
            headers = [*(row[at] for at in keys), "fiscal_year", "frequency"]
            long = _long_grid(grid, "ValueSearch", headers, _years_across(grid, place, keys))
            return replace(long, titles=grid.head[:place])
    return grid


def _columns(grid: Grid, header: int) -> list[Column]:
    body = grid.body(header, ())
    if body.ragged:
        raise InputError(
            f"{grid.origin}, row {min(body.ragged)}: it has more or fewer cells than the header. Export it "
            "again."
        )
    return body.columns


def _cells(column: Column) -> list[object]:
    """Numbers that a workbook stores stay numbers, so that no decimal mark comes into it."""
    texts = column.text().to_pylist()
    if column.native is None:
        return list(texts)
    return [
        text if np.isnan(number) else number
        for text, number in zip(texts, column.native.tolist(), strict=True)
    ]


def _item(name: str, kind: str) -> str:
    return name.strip() + _BASIS_OF_KIND.get(fold(kind)[-3:], "")


def _dates_down(grid: Grid, labels: dict[str, int]) -> Iterator[_Fact]:
    first, *columns = _columns(grid, max(labels.values()))
    dates = first.text().to_pylist()
    for place, column in enumerate(columns, 1):
        said = {label: "".join(grid.head[row][place : place + 1]).strip() for label, row in labels.items()}
        item = _item(said["item name"], said.get("kind", ""))
        for day, cell in zip(dates, _cells(column), strict=True):
            yield (said["symbol"], said.get("symbol name", ""), day), item, cell


def _dates_across(grid: Grid, header: int) -> Iterator[_Fact]:
    headers, columns = grid.head[header], _columns(grid, header)
    blank = [""] * len(columns[0].values)
    said = {fold(name): column.text().to_pylist() for name, column in zip(headers, columns, strict=True)}
    items = list(map(_item, said["item name"], said.get("kind", blank)))
    firms = list(zip(said["symbol"], said.get("symbol name", blank), strict=True))
    for day, column in zip(headers, columns, strict=True):
        if fold(day) not in _LABELS:
            for firm, item, cell in zip(firms, items, _cells(column), strict=True):
                yield (*firm, day), item, cell


def _years_across(grid: Grid, header: int, keys: Sequence[int]) -> Iterator[_Fact]:
    columns = _columns(grid, header)
    firms = list(zip(*(columns[place].text().to_pylist() for place in keys), strict=True))
    for name, column in zip(grid.head[header], columns, strict=True):
        if firms and (match := _YEAR_AND_ITEM.fullmatch(name.strip())):
            for firm, cell in zip(firms, _cells(column), strict=True):
                yield (*firm, match[1], match[2]), match[3], cell


def _long_grid(grid: Grid, vendor: str, keys: list[str], facts: Iterable[_Fact]) -> Grid:
    records: dict[tuple[str, ...], dict[str, object]] = {}
    items: dict[str, None] = {}
    for record, item, cell in facts:
        # Vendors pad every firm out to the full span of dates.
        if isinstance(cell, str) and fold(cell) in GAPS:
            continue
        items[item] = None
        if records.setdefault(record, {}).setdefault(item, cell) != cell:
            raise InputError(
                f"{grid.origin} has two values of {item} for {' '.join(record)}. Remove one of them."
            )
    rows = [[*record, *(cells.get(item) for item in items)] for record, cells in sorted(records.items())]
    note = f"{grid.origin} is in a {vendor} layout. Row numbers count its firms and periods, in that order."
    long = grid_of_rows(grid.origin, [[*keys, *items], *rows])
    return replace(long, decimal_point=True, notes=(*grid.notes, note))
