"""A mapping's [keep], [drop] and [values]: choosing rows by their cells, and translating cells."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fnmatch import translate

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pdgate.infra.files.cells.dates import infer_order, parse_dates, year_last_cells
from pdgate.infra.files.cells.parsed import distinct, fold
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import TYPES, Sheet, counted, listed
from pdgate.infra.files.formats.grid import Column
from pdgate.infra.files.mapping import FileMapping

_VALUES_NAMED = 40


def selected(sheet: Sheet, mapping: FileMapping, headers: Collection[str]) -> Sheet:
    """The sheet after the mapping's rules for these of its `headers`."""
    for rules, wanted in ((mapping.drop, False), (mapping.keep, True)):
        for text in (text for text in rules if text in headers):
            sheet = _filtered(sheet, find_header(sheet.headers, text)[0], rules[text], wanted, mapping)
    for text in (text for text in mapping.values if text in headers):
        place, columns = find_header(sheet.headers, text)[0], list(sheet.columns)
        meanings = [(_matcher([old]), new) for old, new in mapping.values[text].items()]
        cells, codes = distinct(columns[place].text())
        cells = [next((new for matches, new in meanings if matches(cell)), cell) for cell in cells]
        columns[place] = Column(pa.chunked_array([pa.array(cells, pa.string()).take(codes)]))
        sheet = replace(sheet, columns=columns)
    return sheet


def _matcher(patterns: Sequence[str]) -> Callable[[str], bool]:
    """Case, spacing and a closing full stop do not count, and * stands for any text."""

    def squeezed(text: str) -> str:
        return "".join(fold(text).rstrip(".").split())

    literal = (re.sub(r"([?[])", r"[\1]", squeezed(pattern)) for pattern in patterns)
    expression = re.compile("|".join(map(translate, literal)) or "(?!)")
    return lambda cell: expression.match(squeezed(cell)) is not None


def _filtered(sheet: Sheet, place: int, patterns: Sequence[str], wanted: bool, mapping: FileMapping) -> Sheet:
    cells, codes, doubtful = _comparable(sheet, place, mapping)
    matches = np.array([*map(_matcher(patterns), cells)], dtype=bool)
    # What cannot be judged stays, for the checks to hold.
    kept = (matches[codes] == wanted) | (doubtful & wanted) | np.isin(sheet.rows, list(sheet.ragged))
    if kept.all():
        return sheet
    values = sorted({cells[code] or "(empty)" for code in np.unique(codes[~kept])})
    return sheet.only(kept).with_note(
        f"left out {counted(int((~kept).sum()), 'row')} where {sheet.headers[place].text} is: "
        f"{listed(values, _VALUES_NAMED)}. [{'keep' if wanted else 'drop'}] in a mapping file sets which."
    )


def _comparable(
    sheet: Sheet, place: int, mapping: FileMapping
) -> tuple[list[str], NDArray[np.intp], NDArray[np.bool_]]:
    """The distinct cells, which each row has, and the rows with no readable date. Dates are as 2023-12-31."""
    cells, codes = distinct(sheet.columns[place].text())
    if TYPES.get(sheet.headers[place].name or "") != "date":
        return cells, codes, np.zeros(len(codes), dtype=bool)
    text = pa.chunked_array([cells], pa.string())
    order = mapping.date_order or infer_order(year_last_cells(text))
    days = parse_dates(text, order, period_start=mapping.kind == "macro").values
    unread = days.isna().to_numpy()
    return np.where(unread, cells, days.dt.strftime("%Y-%m-%d")).tolist(), codes, unread[codes]
