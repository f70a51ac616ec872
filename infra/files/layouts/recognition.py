"""Telling a vendor's file by its first rows."""

import re
from collections.abc import Iterable, Sequence

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.files.cells.dates import may_be_period
from pdgate.infra.files.cells.parsed import fold
from pdgate.infra.files.columns.headers import header_key, read_header
from pdgate.infra.files.formats.grid import Grid
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.files.vendors import NO_VENDOR, Vendor, vendors
from pdgate.models.line_items import LINE_ITEMS

_OF_FILINGS = {*LINE_ITEMS, "fiscal_year"}


def vendor_of(grid: Grid, said: FileMapping, header: int) -> Vendor | None:
    """`header` is the row that looks most like one. Rows under it are data, whatever they resemble."""
    if said.vendor == NO_VENDOR:
        return None
    candidates = [vendor for vendor in vendors() if _is_open_to(vendor, said)]
    if said.vendor and not candidates:
        keys = ", ".join(dict.fromkeys(vendor.key for vendor in vendors()))
        raise InputError(f"The mapping's vendor must be {NO_VENDOR} or one of: {keys}.")
    rows = [(row, _spellings(row)) for row in grid.head[: header + 1]]
    labels = _spellings(row[0] for row in grid.head if row)
    for vendor in candidates:
        signs = vendor.signs
        if _all_match(signs.labels, labels) and any(
            _all_match(signs.headers, spellings) and _may_head(vendor, row) for row, spellings in rows
        ):
            return vendor
    return candidates[-1] if said.vendor else None


def _is_open_to(vendor: Vendor, said: FileMapping) -> bool:
    if said.vendor:
        return vendor.key == said.vendor
    other_kind = said.kind and vendor.mapping.kind not in (None, said.kind)
    return not (other_kind or (vendor.yields_to_columns and said.columns))


def _may_head(vendor: Vendor, row: Sequence[str]) -> bool:
    names = {read_header(cell).name for cell in row if len(cell) < 300}
    if vendor.signs.periods_in_headers:
        return any(map(may_be_period, row[1:])) and _OF_FILINGS.isdisjoint(names)
    # A list of delistings that was joined to statements is no longer the list, and its survivors must stay.
    return vendor.mapping.kind in (None, FILINGS.name) or _OF_FILINGS.isdisjoint(names)


def _spellings(cells: Iterable[str]) -> set[str]:
    short = [cell for cell in cells if len(cell) < 300]
    return {*map(header_key, short), *(" ".join(fold(cell).split()) for cell in short)}


def _all_match(patterns: Iterable[str], spellings: set[str]) -> bool:
    return all(any(map(re.compile(pattern).fullmatch, spellings)) for pattern in patterns)
