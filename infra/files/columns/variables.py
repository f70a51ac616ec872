"""The user's own variables: those that a mapping lists or, where it lists none, the other numeric columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.files.cells.numbers import EQUITY_WIPED_OUT
from pdgate.infra.files.cells.parsed import Parsed
from pdgate.infra.files.cells.text import parse_flags
from pdgate.infra.files.columns.headers import same_header
from pdgate.infra.files.columns.labels import label_kind
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import Sheet, listed
from pdgate.infra.files.columns.values import ColumnReader
from pdgate.infra.files.mapping import SIGNS
from pdgate.infra.mappings.headers import OUTCOME_HINTS
from pdgate.models.line_items import LINE_ITEMS

WIPED_OUT = "equity_wiped_out"
RESERVED = frozenset({*FILINGS.columns, "default_date", "known_on", "batch_id", "source_row", "row"})
_SHARE_READABLE = 0.8
_COUNTER_ROWS = 100


@dataclass
class OwnVariables:
    """`places` has each one's column, and `passed_over` why each other spare column is no variable."""

    values: dict[str, pd.Series] = field(default_factory=dict)
    signs: dict[str, int | None] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    passed_over: dict[int, str] = field(default_factory=dict)


def declared_places(reader: ColumnReader, basis: str | None) -> dict[str, int]:
    sheet, places = reader.sheet, {}
    for name, variable in reader.mapping.variables.items():
        if name in RESERVED:
            raise InputError(
                f"The mapping lists {name} under [variables], but pdgate uses that name. Choose another."
            )
        found = find_header(sheet.headers, variable.column or name)
        if len(found) != 1:
            raise InputError(
                f"{sheet.origin} has {len(found) or 'no'} columns {variable.column or name!r}, which the "
                "mapping lists under [variables]. Its columns are: "
                f"{listed([header.text for header in sheet.headers])}."
            )
        if basis is None or sheet.headers[found[0]].basis in (None, basis):
            places[name] = found[0]
    return places


def read_variables(
    reader: ColumnReader, declared: Mapping[str, int], spare: Collection[int], known: Collection[str]
) -> OwnVariables:
    """`spare` are the places of columns with no other use. A variable that is `known` keeps that spelling."""
    own, mapping, sheet = OwnVariables(), reader.mapping, reader.sheet
    spelling = {same_header(name): name for name in known}
    for name, place in declared.items():
        stored_as = spelling.get(same_header(name), name)
        own.values[stored_as] = reader.accept(stored_as, place, _numbers_or_flags(reader, place, name))
        own.signs[stored_as], own.places[stored_as] = SIGNS[mapping.variables[name].sign], place
    for place in spare:
        header = sheet.headers[place]
        name = spelling.get(same_header(header.text), header.text)
        if mapping.lists_variables:
            own.passed_over[place] = "it is not under [variables]"
            continue
        if name in known:
            parsed = _numbers_or_flags(reader, place, name)
        elif why := _objection(reader, place) or _no_measurement(parsed := reader.numbers(place)):
            own.passed_over[place] = why
            continue
        if name in own.values:
            raise InputError(f"{sheet.origin} has two columns headed {header.text!r}. Rename or remove one.")
        if name in mapping.units:
            parsed = reader.numbers(place, mapping.units[name])
        own.values[name], own.signs[name], own.places[name] = reader.accept(name, place, parsed), None, place
    _mark_wiped_out(reader, own, own.places.values(), WIPED_OUT in known)
    return own


def _numbers_or_flags(reader: ColumnReader, place: int, name: str) -> Parsed:
    numbers = reader.numbers(place, reader.mapping.units.get(name, 1.0))
    if not numbers.faults:
        return numbers
    flags = parse_flags(reader.sheet.columns[place].text(), missing=reader.mapping.missing)
    return numbers if flags.faults else Parsed(flags.values.astype("float64"))


def why_no_variable(sheet: Sheet, place: int, firms: int | None) -> str | None:
    """What speaks against a column, numbers or not. An amount would stand for size rather than health."""
    header = sheet.headers[place]
    if not header.key or header.text in RESERVED:
        return "it has no name of its own"
    if header.key in OUTCOME_HINTS:
        return "it may be the outcome"
    if kind := label_kind(header, sheet.columns[place], None if firms is None else sheet.columns[firms]):
        return f"it is {kind}"
    if header.unit is not None:
        return None if header.unit.is_fraction else "it is an amount, and no line item"
    return f"another column gives {header.name}" if header.name in LINE_ITEMS else None


def _objection(reader: ColumnReader, place: int) -> str | None:
    vendor = reader.sheet.vendor
    if why := why_no_variable(reader.sheet, place, reader.places.get("firm_id")):
        return why
    if vendor and (not vendor.offers_variables or reader.vendor_unit):
        return "a vendor's other columns load only if listed under [variables]"
    return None


def _no_measurement(parsed: Parsed) -> str | None:
    readable = parsed.values.count()
    if not readable or readable < _SHARE_READABLE * (readable + len(parsed.faults)):
        return "it is not numbers"
    # A sorted file ties a row's number to its outcome.
    counts_rows = readable >= _COUNTER_ROWS and parsed.values.diff().iloc[1:].eq(1).all()
    return "it counts the rows" if counts_rows else None


def _mark_wiped_out(reader: ColumnReader, own: OwnVariables, places: Collection[int], in_use: bool) -> None:
    """DataGuide's word for a ratio over negative equity leaves a gap, but it is news and not a plain one."""
    wiped = np.zeros(len(reader.sheet.rows), dtype=bool)
    for column in (reader.sheet.columns[place] for place in places):
        if not column.is_numeric:
            wiped |= np.asarray(pc.equal(column.text(), EQUITY_WIPED_OUT), dtype=bool)
    if WIPED_OUT not in own.values and (wiped.any() or (in_use and places)):
        own.values[WIPED_OUT] = pd.Series(wiped, index=reader.sheet.rows, dtype="float64")
        own.signs[WIPED_OUT] = 1
