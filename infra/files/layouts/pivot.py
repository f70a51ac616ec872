"""Gathering the values of a reshaped table into one row for each record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pdgate.core.errors import InputError
from pdgate.expectations.batch import ColumnUse
from pdgate.infra.files.cells.parsed import GAPS
from pdgate.infra.files.columns.headers import is_korean
from pdgate.infra.files.columns.naming import Naming
from pdgate.infra.files.columns.sheet import Sheet, counted, listed
from pdgate.infra.files.formats.grid import Column, check_cells, check_width
from pdgate.infra.settings.files import FileOptions

Codes = NDArray[np.intp]


@dataclass(frozen=True)
class Label:
    """Something that each value of a table has, such as its firm, period or item: `words[codes]`."""

    header: str
    words: Sequence[str]
    codes: Codes


def label_of(header: str, cells: Sequence[str], spread: Callable[[Codes], Codes]) -> Label:
    """The label whose `cells` stand for rows or for columns, and which `spread` gives to every value."""
    codes, words = pd.factorize(np.array(cells, dtype=object), sort=True)
    return Label(header, words.tolist(), spread(codes))


def stacked(columns: Sequence[Column]) -> Column:
    """Columns end to end. Stored numbers stay numbers, so that no decimal mark comes into it."""
    chunks = [chunk for column in columns for chunk in column.text().cast(pa.large_string()).chunks]
    text = pa.chunked_array([pa.chunked_array(chunks, pa.large_string()).combine_chunks()])
    if all(column.native is None for column in columns):
        return Column(text)
    numbers = (np.full(len(one.values), np.nan) if one.native is None else one.native for one in columns)
    return Column(text, np.concatenate(list(numbers)))


def taken(values: Column, positions: Codes) -> Column:
    """The cells of a stacked column at `positions`, and an empty one for each -1."""
    text = values.values.take(pa.array(positions, mask=positions < 0)).cast(pa.string())
    native = None if values.native is None else np.where(positions < 0, np.nan, values.native[positions])
    return Column(pc.fill_null(text, ""), native)


def pivoted(
    sheet: Sheet, values: Column, keys: Sequence[Label], item: Label, naming: Naming, limits: FileOptions
) -> Sheet:
    """A row for each distinct `keys`, in their order, with a column for each item."""
    gaps = pa.array([*GAPS, *map(str.lower, naming.mapping.missing)], pa.large_string())
    stated = np.flatnonzero(~np.asarray(pc.is_in(pc.utf8_lower(values.values), gaps), dtype=bool))
    if not keys:
        raise InputError(f"{sheet.origin} has no column of firms or periods. Name them in a mapping file.")
    by_key = pd.DataFrame({at: key.codes for at, key in enumerate(keys)}).groupby(list(range(len(keys))))
    records = by_key.ngroup().to_numpy()
    firsts = np.unique(records, return_index=True)[1]
    filled, rows = np.unique(records[stated], return_inverse=True)
    items = pd.Series(np.arange(len(stated))).groupby(item.codes[stated], sort=False).indices
    check_width(sheet.origin, len(items), limits)
    check_cells(sheet.origin, len(items) * len(filled), limits)

    def record_at(position: int) -> str:
        return " ".join(filter(None, (key.words[key.codes[position]] for key in (keys[0], *keys[1:][-1:]))))

    texts = [key.header for key in keys]
    columns = [
        Column(pa.chunked_array([pa.array(key.words, pa.string()).take(key.codes[firsts[filled]])]))
        for key in keys
    ]
    left_out = list(sheet.left_out)
    for code, among in items.items():
        name, positions = item.words[int(str(code))], np.full(len(filled), -1)
        positions[rows[among]] = stated[among]
        same = pc.equal(values.values.take(stated[among]), values.values.take(positions[rows[among]]))
        if not pc.all(same).as_py():
            where = record_at(stated[among][np.argmin(np.asarray(same))])
            if naming.knows(name):
                raise InputError(
                    f"{sheet.origin} has two values of {name} for {where}. Remove one or, if a column tells "
                    "them apart, name it under [columns] or [keep] in a mapping file."
                )
            left_out.append(ColumnUse(name, left_out=f"it has two values for {where}"))
        else:
            texts.append(name)
            columns.append(taken(values, positions))
    headers = naming.headers(texts, final=False)
    long = replace(
        sheet,
        headers=headers,
        columns=columns,
        rows=np.arange(2, len(filled) + 2),
        decimal_point=sheet.decimal_point or is_korean(headers),
        left_out=tuple(left_out),
    ).with_note("it was reshaped, so row numbers count its records in the order of their ids and periods.")
    empty = np.delete(firsts, filled)
    if not len(empty):
        return long
    named = listed([record_at(position) for position in empty[:20]], 20)
    return long.with_note(
        f"left out {counted(len(empty), 'period')} with no value: {named}{' and more' * (len(empty) > 20)}."
    )
