"""The user's own variables: those that a mapping lists or, where it lists none, the other numeric columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.files.cells.numbers import EQUITY_WIPED_OUT
from pdgate.infra.files.cells.parsed import Parsed, fold
from pdgate.infra.files.cells.text import parse_flags
from pdgate.infra.files.columns.headers import Header, same_header
from pdgate.infra.files.columns.sheet import find_header, listed
from pdgate.infra.files.columns.values import ColumnReader
from pdgate.infra.files.mapping import SIGNS
from pdgate.infra.mappings.headers import OUTCOME_HINTS

WIPED_OUT = "equity_wiped_out"
RESERVED = frozenset({*FILINGS.columns, "default_date", "known_on", "batch_id", "source_row", "row"})
_LABEL = re.compile(
    r"(^|[\W_])(id|code|no|number|date|zip|phone)$|^(index|row|unnamed.*|level_0|순번)$|(코드|번호|일자)$"
)
_SHARE_READABLE = 0.8
_COUNTER_ROWS = 100


@dataclass
class OwnVariables:
    """`guessed` has the place of each column that was taken without a mapping saying so."""

    values: dict[str, pd.Series] = field(default_factory=dict)
    signs: dict[str, int | None] = field(default_factory=dict)
    guessed: dict[str, int] = field(default_factory=dict)


def declared_places(reader: ColumnReader) -> dict[str, int]:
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
        places[name] = found[0]
    return places


def read_variables(reader: ColumnReader, spare: Collection[int], known: Collection[str]) -> OwnVariables:
    """`spare` are the places of columns with no other use. A variable that is `known` keeps that spelling."""
    own, mapping = OwnVariables(), reader.mapping
    spelling = {same_header(name): name for name in known}
    declared = declared_places(reader)
    for name, place in declared.items():
        stored_as = spelling.get(same_header(name), name)
        own.values[stored_as] = reader.accept(stored_as, place, _numbers_or_flags(reader, place, name))
        own.signs[stored_as] = SIGNS[mapping.variables[name].sign]
    for place in () if declared else spare:
        header = reader.sheet.headers[place]
        name = spelling.get(same_header(header.text), header.text)
        if name not in known and not _may_be_variable(header):
            continue
        parsed = _numbers_or_flags(reader, place, name) if name in known else reader.numbers(place)
        if name not in known and not _is_measurement(reader, place, parsed):
            continue
        if name in own.values:
            raise InputError(
                f"{reader.sheet.origin} has two columns headed {header.text!r}. Rename or remove one."
            )
        if name in mapping.units:
            parsed = reader.numbers(place, mapping.units[name])
        own.values[name], own.signs[name] = reader.accept(name, place, parsed), None
        own.guessed[name] = place
    _mark_wiped_out(reader, own, [*declared.values(), *own.guessed.values()], WIPED_OUT in known)
    return own


def _numbers_or_flags(reader: ColumnReader, place: int, name: str) -> Parsed:
    numbers = reader.numbers(place, reader.mapping.units.get(name, 1.0))
    if not numbers.faults:
        return numbers
    flags = parse_flags(reader.sheet.columns[place].text(), missing=reader.mapping.missing)
    return numbers if flags.faults else Parsed(flags.values.astype("float64"))


def _may_be_variable(header: Header) -> bool:
    """Not a label, a likely outcome, or an amount, which would stand for size rather than health."""
    is_amount = header.unit is not None and not header.unit.is_fraction
    is_label = (
        not header.key
        or _LABEL.search(fold(header.text))
        or header.name in ("firm_id", "fiscal_year", "date")
    )
    return not (is_amount or is_label or header.key in OUTCOME_HINTS or header.text in RESERVED)


def _is_measurement(reader: ColumnReader, place: int, parsed: Parsed) -> bool:
    """Mostly numbers, and neither codes nor a row counter, which a sorted file ties to the outcome."""
    column, readable = reader.sheet.columns[place], parsed.values.count()
    if not readable or readable < _SHARE_READABLE * (readable + len(parsed.faults)):
        return False
    if not column.is_numeric and pc.any(pc.match_substring_regex(column.text(), r"^0\d+$")).as_py():
        return False
    return not (readable >= _COUNTER_ROWS and parsed.values.diff().iloc[1:].eq(1).all())


def _mark_wiped_out(reader: ColumnReader, own: OwnVariables, places: Collection[int], in_use: bool) -> None:
    """DataGuide's word for a ratio over negative equity leaves a gap, but it is news and not a plain one."""
    wiped = np.zeros(len(reader.sheet.rows), dtype=bool)
    for column in (reader.sheet.columns[place] for place in places):
        if not column.is_numeric:
            wiped |= np.asarray(pc.equal(column.text(), EQUITY_WIPED_OUT), dtype=bool)
    if WIPED_OUT not in own.values and (wiped.any() or (in_use and places)):
        own.values[WIPED_OUT] = pd.Series(wiped, index=reader.sheet.rows, dtype="float64")
        own.signs[WIPED_OUT] = 1
