"""Turning a table whose labels run down its first column."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pdgate.core.errors import InputError
from pdgate.infra.files.columns.naming import Naming
from pdgate.infra.files.formats.grid import Body, Column, Grid
from pdgate.infra.files.layouts.pivot import stacked, taken
from pdgate.infra.files.mapping import Reshape


def transposed(grid: Grid, shape: Reshape, naming: Naming) -> Grid:
    """The grid with rows for columns, from the first of the labelled rows that lead down to the items."""
    labels = [naming.read(row[0] if row else "") for row in grid.head]
    start = naming.places_of(labels, shape.item, "as the item")[0] if shape.item else 0
    while start and naming.knows(labels[start - 1].text):
        start -= 1
    top, body = grid.head[start], grid.body(start, ())
    require_even(grid.origin, body.ragged)
    height, values = len(body.rows), stacked(body.columns)
    columns = [
        Column.of(top[1:]),
        *(taken(values, np.arange(1, len(top)) * height + row) for row in range(height)),
    ]

    def turned(_header: int, _numeric: Collection[int]) -> Body:
        return Body(columns, np.arange(2, len(top) + 1))

    head = [[top[0], *body.columns[0].text().to_pylist()]]
    return replace(grid, head=head, body=turned, titles=[*grid.titles, *grid.head[:start]])


def require_even(origin: str, ragged: Collection[int]) -> None:
    if ragged:
        raise InputError(
            f"{origin}, row {min(ragged)}: it has more or fewer cells than the header. Export it again."
        )
