"""What filings need beyond typed columns: periods, ids, units by row, and one meaning for the flag."""

import hashlib
import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS, ColumnType
from pdgate.infra.files.cells.numbers import scaled
from pdgate.infra.files.cells.parsed import UnreadableError, parse_cells
from pdgate.infra.files.cells.units import read_unit
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import Sheet
from pdgate.infra.files.columns.values import AMOUNTS, ColumnReader
from pdgate.infra.files.mapping import FileMapping

# Columns that shape a filing but are not stored with it.
HELPERS: Mapping[str, ColumnType] = {
    "year_end_month": "text",
    "period_months": "number",
    "frequency": "text",
    "unit": "text",
    "default_date": "date",
}
FILING_COLUMNS: Mapping[str, ColumnType] = {**FILINGS.columns, **HELPERS}
_ANNUAL = ("annual", "annually", "yearly", "year", "a", "y", "fy", "연간", "결산", "년")


def as_filings(rows: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
    """Typed columns with their periods, units, currency, ids and flag settled."""
    periods = rows.columns.intersection(["fiscal_year", "period_end"])
    if reader.mapping.undated and len(periods) and rows[periods].notna().any(axis=None):
        raise InputError(
            f"The mapping says undated, but {reader.sheet.origin} has {periods[0]}. Remove undated, or "
            "list that column under ignore."
        )
    # An export of undated rows has these columns, with nothing in them.
    readable = not any(cell.column in periods for cell in reader.unreadable)
    flagged = "default" in rows and rows["default"].notna().any()
    if readable and (flagged or reader.mapping.undated) and rows[periods].isna().all(axis=None):
        rows = rows.drop(columns=periods)
    rows = with_currency(with_amounts(with_periods(rows, reader), reader), reader)
    if "firm_id" not in rows:
        rows["firm_id"] = content_ids(rows)
    return with_one_flag(rows, reader.mapping.default.marks)


def with_periods(rows: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
    """`fiscal_year` and `period_end`, each from the other or from the month in which the year ends."""
    places = reader.places
    if "frequency" in places:
        _helper(reader, "frequency", _require_annual)
    if "period_end" in rows:
        # As in `fiscal_year_of`: a year of 52 or 53 weeks may end in the first days of January.
        years = (rows["period_end"] - pd.Timedelta(days=7)).dt.year.astype("Int64")
        if "fiscal_year" not in rows and years.nunique() > 1 and rows["period_end"].dt.day_of_year.max() == 1:
            raise InputError(
                f"Every period in {reader.sheet.origin} is dated 1 January, which may be the start of a "
                "fiscal year or the end of the one before. Give the last day of each period, or head the "
                "column fiscal_year if it is the start."
            )
        return rows.assign(fiscal_year=rows["fiscal_year"].fillna(years) if "fiscal_year" in rows else years)
    if "fiscal_year" not in rows:
        return rows
    ends = pd.Series(pd.NaT, index=rows.index, dtype="datetime64[us]")
    if "fiscal_year" in places:  # TS2000 writes the year as 2015/12
        ends = (
            reader.dates(places["fiscal_year"]).values.set_axis(rows.index).where(rows["fiscal_year"].notna())
        )
        if reader.names_months(places["fiscal_year"]):
            # Where all are 1 January, they stand for the year alone.
            ends = (ends + pd.offsets.MonthEnd(0)).where(ends.notna() & (ends.dt.month > 1).any())
    months = (
        _helper(reader, "year_end_month", _month)
        if "year_end_month" in places
        else reader.mapping.year_end_month
    )
    if months is not None:
        stamps = (rows["fiscal_year"].astype("float64") * 100 + months).astype("Int64").astype("str")
        ends = ends.fillna(pd.to_datetime(stamps, format="%Y%m", errors="coerce") + pd.offsets.MonthEnd(0))
    return rows.assign(period_end=ends.astype("datetime64[us]")) if ends.notna().any() else rows


def _helper(reader: ColumnReader, name: str, read: Callable[[str], float]) -> pd.Series:
    place = reader.places[name]
    return reader.accept(name, place, parse_cells(reader.sheet.columns[place].text(), read, "float64"))


def _require_annual(cell: str) -> float:
    if cell not in _ANNUAL:
        raise UnreadableError("is not annual, and filings must be; export annual statements only")
    return 1


def _month(cell: str) -> float:
    match = re.fullmatch(r"(?:\d{4}[-/.]?)?(0?[1-9]|1[0-2]) ?월?", cell)
    if match is None:
        raise UnreadableError("is not a month; write 1 to 12")
    return int(match[1])


def _scale(cell: str) -> float:
    if re.fullmatch(r"1(,?0)*", cell):
        return float(cell.replace(",", ""))
    unit = read_unit(cell)
    if unit is None or unit.is_fraction:
        raise UnreadableError(
            "is not a unit; write 1, 1000 or 1000000, or put the column under ignore in a mapping"
        )
    return unit.scale or 1


def with_amounts(rows: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
    """Amounts times the row's own unit, where a column gives one and nothing else does; and the [sums]."""
    scales = _helper(reader, "unit", _scale).fillna(1).to_numpy() if "unit" in reader.places else None

    def in_row_units(amounts: pd.Series, unit: float) -> pd.Series:
        if scales is None or abs(unit) != 1:
            return amounts
        values = amounts.to_numpy(copy=True)
        for scale in np.unique(scales):
            values[scales == scale] = scaled(values[scales == scale], float(scale))
        return pd.Series(values, index=amounts.index)

    for name in AMOUNTS.intersection(reader.places) if scales is not None else ():
        rows = rows.assign(**{name: in_row_units(rows[name], reader.unit_of(name))})
    for name, ways in sums_in(reader.sheet, reader.mapping).items():
        parts = {}
        for place in {place for way in ways for place in way}:
            unit = reader.unit_of(name, place)
            amounts = reader.accept(name, place, reader.numbers(place, unit, percent=False))
            parts[place] = in_row_units(amounts, unit)
        for way in ways:
            total = pd.concat([parts[place] for place in way], axis="columns").sum(
                axis="columns", skipna=False
            )
            rows = rows.assign(**{name: rows[name].fillna(total) if name in rows else total})
    return rows


def sums_in(sheet: Sheet, mapping: FileMapping) -> dict[str, list[list[int]]]:
    """For each item under [sums], the places of the parts of each sum that the sheet has in whole."""
    found = {part: find_header(sheet.headers, part) for part in mapping.summands}
    sums = {
        name: [[found[part][0] for part in way] for way in ways if way and all(found[part] for part in way)]
        for name, ways in mapping.sums.items()
    }
    return {name: ways for name, ways in sums.items() if ways}


def with_currency(rows: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
    """The currency that the headers or the title name, or else the vendor's, unless a column does."""
    units = (reader.sheet.headers[place].unit for name, place in reader.places.items() if name in AMOUNTS)
    named = sorted({unit.currency for unit in units if unit and unit.currency})
    if len(named) > 1:
        raise InputError(
            f"{reader.sheet.origin} has amounts in {' and '.join(named)}. Convert them to one currency, or "
            "list the odd columns under ignore in a mapping file."
        )
    currency = named[0] if named else reader.title_unit.currency
    if (vendor := reader.sheet.vendor) and (vendor.unit is None or reader.vendor_unit):
        currency = currency or vendor.currency
    if currency is None or "currency" in rows:
        return rows
    return rows.assign(currency=pd.Series(currency, index=rows.index, dtype="str"))


def content_ids(rows: pd.DataFrame) -> pd.Series:
    """Ids for rows that have none, from their values, so a row is known again in a longer or sorted file."""
    numbers = rows.select_dtypes("number").sort_index(axis="columns", key=lambda names: names.str.lower())
    values = numbers.astype("float64").to_numpy() + 0.0  # -0.0 and 0.0 differ in their bytes, and so do NaNs
    values = np.ascontiguousarray(np.where(np.isnan(values), np.nan, values), dtype="<f8")
    ids = pd.Series(
        [f"r{hashlib.sha256(row).hexdigest()[:14]}" for row in values], index=rows.index, dtype="str"
    )
    repeat = ids.groupby(ids).cumcount()
    return ids.where(repeat == 0, ids + "-" + (repeat + 1).astype("str"))


def with_one_flag(rows: pd.DataFrame, marks: str) -> pd.DataFrame:
    """`default` true only on the filing that the default follows."""
    if marks == "this_row" or not {"default", "fiscal_year"} <= set(rows.columns):
        return rows
    flagged = rows["default"].fillna(False).astype(bool)
    years = rows["fiscal_year"].astype("float64")
    marked = years.where(flagged).groupby(rows["firm_id"]).transform("max" if marks == "every_row" else "min")
    others = flagged & years.notna() & marked.notna() & (years != marked)
    # Before its last year a failed firm survived; after its default it has no outcome.
    return rows.assign(default=rows["default"].mask(others, False if marks == "every_row" else pd.NA))
