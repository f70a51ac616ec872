"""Columns that a mapping fills with one value, and the names that a mapping may use."""

import difflib
from collections.abc import Collection, Mapping

import pandas as pd
import pyarrow as pa

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import ColumnType
from pdgate.infra.files.cells.dates import parse_dates, parse_years
from pdgate.infra.files.cells.numbers import parse_numbers
from pdgate.infra.files.cells.parsed import Parsed
from pdgate.infra.files.cells.text import parse_flags, parse_text
from pdgate.infra.files.formats.grid import Column
from pdgate.infra.files.mapping import FileMapping
from pdgate.models.line_items import LINE_ITEMS


def check_names(mapping: FileMapping, columns: Collection[str], headers: Collection[str]) -> None:
    """A misspelt name would leave a column unread or unscaled without a word."""
    tables: dict[str, tuple[Collection[str], Collection[str]]] = {
        "columns": (mapping.columns, columns),
        "constants": (mapping.constants, columns),
        "sums": (mapping.sums, [name for name in columns if name in LINE_ITEMS]),
        "units": (mapping.units, [*columns, *(mapping.variables or headers)]),
    }
    for table, (names, allowed) in tables.items():
        for name in names:
            if name not in allowed:
                close = difflib.get_close_matches(name, list(columns), n=1)
                hint = f"The nearest is {close[0]}." if close else f"They are: {', '.join(columns)}."
                raise InputError(
                    f"The mapping has {name} under [{table}], where pdgate's own column names go on the "
                    f"left. {hint}"
                )


def with_constants(rows: pd.DataFrame, mapping: FileMapping, types: Mapping[str, ColumnType]) -> pd.DataFrame:
    """Constants fill the columns that a file lacks, and the empty cells of those that it has."""
    for name, constant in mapping.constants.items():
        parsed = _parse(pa.chunked_array([[str(constant)]]), types[name])
        if parsed.faults:
            raise InputError(f"The mapping's constant {name} {parsed.faults[0]}.")
        values = pd.Series(parsed.values.iloc[0], index=rows.index, dtype=parsed.values.dtype)
        rows = rows.assign(**{name: rows[name].fillna(values) if name in rows else values})
    return rows


def _parse(text: pa.ChunkedArray, held: ColumnType) -> Parsed:
    match held:
        case "number":
            return parse_numbers(Column(text), ".")
        case "date":
            return parse_dates(text, None)
        case "year":
            return parse_years(text, None)
        case "flag":
            return parse_flags(text)
        case "text":
            return parse_text(text)
