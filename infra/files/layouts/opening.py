"""From a file to a sheet with one row for each record, and the mapping that holds for it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import ColumnType
from pdgate.infra.files.columns.naming import Naming, find_header
from pdgate.infra.files.columns.sheet import Sheet, sheet_of
from pdgate.infra.files.formats.container import open_grid
from pdgate.infra.files.formats.grid import Column, Grid
from pdgate.infra.files.layouts.recognition import vendor_of
from pdgate.infra.files.layouts.reshape import header_score, reshaped
from pdgate.infra.files.layouts.selection import selected
from pdgate.infra.files.layouts.transposition import transposed
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.files.vendors import vendors
from pdgate.infra.settings.files import FileOptions

_EXTENSIONS = re.compile(r"(\.(csv|tsv|txt|xls[xmb]?|ods|html?|xml|parquet|arff|gz|zip))+$", re.IGNORECASE)


def open_sheet(
    path: Path, said: FileMapping, limits: FileOptions, types: Mapping[str, ColumnType]
) -> tuple[Sheet, FileMapping]:
    """The mapping that is given back is the user's, over that of the file's vendor if it has one."""
    vendors_words = [word for vendor in vendors() for words in vendor.headers.values() for word in words]
    anyone = Naming(path.name, said, [*types, *vendors_words])
    grid = open_grid(path, said, limits, anyone.score)
    vendor = vendor_of(grid, said, _header_row(grid, anyone))
    if vendor and vendor.refusal:
        raise InputError(f"{grid.origin} is {vendor.refusal}")
    mapping = vendor.under(said) if vendor else said
    naming = Naming(grid.origin, mapping, types, vendor)
    sheet = _table(grid, naming, types)
    if not len(sheet.rows):
        raise InputError(f"{sheet.origin} has a header but no rows. Export it again.")
    if vendor:
        note = f"{sheet.origin} is in the layout of {vendor.name}. {vendor.note or ''}".strip()
        sheet = replace(sheet, vendor=vendor, notes=(*sheet.notes, note))

    present = {text for text in mapping.selectors if find_header(sheet.headers, text)}
    sheet = selected(sheet, mapping, present)
    if mapping.reshape and len(sheet.rows):
        sheet = reshaped(sheet, mapping.reshape, naming, limits)
        sheet = replace(sheet, headers=naming.headers([header.text for header in sheet.headers]))
        made = {text for text in mapping.selectors if find_header(sheet.headers, text)} - present
        sheet, present = selected(sheet, mapping, made), present | made
    if not len(sheet.rows):
        raise InputError(" ".join([f"{sheet.origin} has no row left to load.", *sheet.notes]))
    # A vendor's export has the columns that were asked for, but a user's rule that finds none is a slip.
    for text in (text for text in [*said.selectors, *said.summands] if text not in present):
        naming.places_of(sheet.headers, text, "under [keep], [drop], [values] or [sums]")
    return _with_id_from_name(sheet, naming), mapping


def _header_row(grid: Grid, naming: Naming) -> int:
    row, shape = naming.mapping.header_row, naming.mapping.reshape
    if row is not None:
        if row > len(grid.head):
            raise InputError(f"{grid.origin} has no row {row}. Correct the mapping's header_row.")
        return row - 1
    scores = [(header_score(shape, naming, row),) if shape else naming.score(row)[:2] for row in grid.head]
    return scores.index(max(scores))


def _table(grid: Grid, naming: Naming, types: Mapping[str, ColumnType]) -> Sheet:
    shape = naming.mapping.reshape
    if shape is None:
        # A rule about a column's cells must see them as they are written.
        return sheet_of(
            grid, _header_row(grid, naming), naming.headers, None if naming.mapping.selectors else types
        )
    name = partial(naming.headers, final=False)
    if shape.transposed:
        return sheet_of(transposed(grid, shape, naming), 0, name, None)
    return sheet_of(grid, _header_row(grid, naming), name, None)


def _with_id_from_name(sheet: Sheet, naming: Naming) -> Sheet:
    pattern = naming.mapping.id_from_file_name
    if not pattern or "firm_id" in {*naming.mapping.constants, *(header.name for header in sheet.headers)}:
        return sheet
    stem = _EXTENSIONS.sub("", sheet.origin)
    matches = [] if pattern is True else re.finditer(pattern, stem)
    found = {stem} if pattern is True else {match[1 if match.re.groups else 0] for match in matches}
    if len(found) != 1 or not (firm := found.pop()) or not firm.isprintable():
        raise InputError(
            f"{sheet.origin} has no firm_id, and its name does not plainly give one. Name the file after the "
            "firm, as in ACME.csv, or set firm_id under [constants] in a mapping file."
        )
    ids = Column(pa.chunked_array([pa.array([firm]).take(np.zeros(len(sheet.rows), dtype=int))]))
    return replace(
        sheet, headers=[*sheet.headers, naming.read("firm_id")], columns=[*sheet.columns, ids]
    ).with_note(f"its firm_id is {firm}, from the file's name.")
