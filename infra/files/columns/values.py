"""Reading a sheet's columns by type, with one decimal mark and one order of day and month for them all."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.batch import UnreadableCell
from pdgate.expectations.kinds import ColumnType
from pdgate.infra.files.cells.dates import infer_order, parse_dates, parse_years, year_last_cells
from pdgate.infra.files.cells.numbers import ambiguous_cells, decimal_votes, parse_numbers
from pdgate.infra.files.cells.parsed import Parsed, fold
from pdgate.infra.files.cells.text import BASES, one_spelling, parse_flags, parse_ids, parse_text
from pdgate.infra.files.cells.units import Unit, currency_code, units_in_titles
from pdgate.infra.files.columns.headers import is_korean, series_name
from pdgate.infra.files.columns.sheet import Sheet
from pdgate.infra.files.mapping import DateOrder, FileMapping
from pdgate.infra.mappings.headers import ID_WIDTHS, NUMERIC_IDS
from pdgate.models.line_items import LINE_ITEMS

# What a file's one unit applies to. Share counts, prices and ratios are never in thousands with the rest.
AMOUNTS = frozenset({*LINE_ITEMS, "exposure"} - {"shares"})
_DOUBTS_PER_VOTE = 10
_LABELS = ("industry", "sector")
_TIDY: Mapping[str, Callable[[str], str]] = {
    "currency": currency_code,
    "basis": lambda cell: BASES.get(fold(cell).rstrip("."), cell),
    "series": series_name,
}


@dataclass
class ColumnReader:
    """`places` and `types` are those of the named columns; `other_numbers` may be numbers too."""

    sheet: Sheet
    mapping: FileMapping
    places: Mapping[str, int]
    types: Mapping[str, ColumnType]
    other_numbers: Collection[int] = ()
    unreadable: list[UnreadableCell] = field(default_factory=list)

    def read_all(self) -> pd.DataFrame:
        """The named columns and the mapping's constants, indexed by row number."""
        for row, fields in self.sheet.ragged.items():
            reason = (
                f"has {len(fields)} cells where the header has {len(self.sheet.headers)}; "
                "look for a cut line, or a separator inside a cell that is not in quotes"
            )
            self.unreadable.append(UnreadableCell(row, "row", " | ".join(fields), reason))
        columns = {name: self._read(name, place) for name, place in self.places.items()}
        return pd.DataFrame(columns, index=pd.Index(self.sheet.rows), copy=False)

    def accept(self, name: str, place: int, parsed: Parsed, remark: str = "") -> pd.Series:
        """The values by row number. Cells that could not be read go on record."""
        column, rows = self.sheet.columns[place], self.sheet.rows
        self.unreadable += (
            UnreadableCell(int(rows[position]), name, column.cell(position), reason + remark)
            for position, reason in parsed.faults.items()
        )
        return parsed.values.set_axis(rows)

    def numbers(self, place: int, unit: float = 1.0, *, percent: bool = True) -> Parsed:
        column = self.sheet.columns[place]
        return parse_numbers(
            column, self.decimal_mark, unit=unit, percent=percent, missing=self.mapping.missing
        )

    def dates(self, place: int, *, period_start: bool = False) -> Parsed:
        text = self.sheet.columns[place].text()
        return parse_dates(text, self.date_order, period_start=period_start, missing=self.mapping.missing)

    def names_months(self, place: int) -> bool:
        """Whether a column's dates are all firsts of a month, as software stores 2015/12 or 2015."""
        days = self.dates(place).values.dropna().dt.day
        return len(days) > 0 and bool((days == 1).all())

    def _read(self, name: str, place: int) -> pd.Series:
        held, missing = self.types[name], self.mapping.missing
        if held == "number":
            unit = self.unit_of(name)
            remark = (
                f" (its column was multiplied by {unit:,.0f}; a quarantine file is not)"
                if abs(unit) > 1
                else ""
            )
            return self.accept(name, place, self.numbers(place, unit, percent=name not in LINE_ITEMS), remark)
        if held == "date":
            return self.accept(name, place, self.dates(place, period_start="series" in self.types))
        text, header = self.sheet.columns[place].text(), self.sheet.headers[place]
        if held == "year":
            fiscal = name != "founded" and not self.names_months(place)
            parsed = parse_years(text, self.date_order, missing, fiscal=fiscal)
        elif held == "flag":
            marks = self.mapping.default
            parsed = parse_flags(text, *((marks.yes, marks.no) if name == "default" else ((), ())), missing)
        elif name in ("firm_id", "alias"):
            vendor = header.key == "symbol" or is_korean([header])
            width = self.mapping.id_width or ID_WIDTHS.get(header.key)
            parsed = parse_ids(
                text, width=width, vendor=vendor, missing=missing, numeric=header.key in NUMERIC_IDS
            )
        else:
            parsed = parse_text(text, _TIDY.get(name, str), missing)
            if name in _LABELS:
                parsed = Parsed(one_spelling(parsed.values))
        return self.accept(name, place, parsed)

    def unit_of(self, name: str, place: int | None = None) -> float:
        """By the first to speak of the mapping's [units], the header, its unit, the title and the vendor."""
        header = self.sheet.headers[self.places[name] if place is None else place]
        stated = header.unit.scale if header.unit else None
        if name in self.mapping.units:
            unit = self.mapping.units[name]
            # -1 only turns the sign round.
            return -(stated or self._file_unit(name)) if unit == -1 else unit
        if name == "value":
            return 1.0 if stated is None or stated < 1 else stated  # macro series in percent stay in percent
        if stated and name in AMOUNTS and self.mapping.unit not in (None, stated):
            raise InputError(
                f"{self.sheet.origin}: the header {header.text!r} and the mapping's unit of "
                f"{self.mapping.unit:,g} disagree. Remove the unit, or give {name} its own under [units]."
            )
        return stated or self._file_unit(name)

    def _file_unit(self, name: str) -> float:
        if name not in AMOUNTS:
            return 1.0
        return self.mapping.unit or self.title_unit.scale or self.vendor_unit or 1.0

    @cached_property
    def vendor_unit(self) -> float | None:
        """The vendor's usual unit, if nothing else gives that of some amount."""
        sheet = self.sheet
        if not sheet.vendor or self.mapping.unit or self.title_unit.scale or "unit" in self.places:
            return None
        silent = (
            not ((unit := sheet.headers[place].unit) and unit.scale)
            and self.mapping.units.get(name, -1) == -1
            for name, place in self.places.items()
            if name in AMOUNTS
        )
        return sheet.vendor.unit if any(silent) or self.mapping.sums else None

    @cached_property
    def title_unit(self) -> Unit:
        units = units_in_titles(self.sheet.captions)
        scales = {unit.scale for unit in units} - {None}
        currencies = {unit.currency for unit in units} - {None}
        if len(scales) > 1 and self.mapping.unit is None:
            raise InputError(
                f"{self.sheet.origin} names several units around its table. Set unit in a mapping file, such "
                "as unit = 1000."
            )
        return Unit(scales.pop() if scales else None, currencies.pop() if len(currencies) == 1 else None)

    @cached_property
    def decimal_mark(self) -> str:
        if self.mapping.decimal:
            return self.mapping.decimal
        sheet = self.sheet
        places = [
            *(place for name, place in self.places.items() if self.types[name] == "number"),
            *self.other_numbers,
        ]
        votes = decimal_votes([sheet.columns[place] for place in places])
        mark = max(votes, key=votes.__getitem__)
        if mark == "." and sheet.decimal_point:
            return mark
        lead = abs(votes["."] - votes[","])
        doubtful = ambiguous_cells({place: sheet.columns[place] for place in places}, mark if lead else ".,")
        # One slip such as 12,34 must not turn every 1,234 in the file into a fraction.
        if len(doubtful) > lead * (1 if sheet.decimal_point else _DOUBTS_PER_VOTE):
            place, position = doubtful[0]
            raise InputError(
                f"{sheet.origin}, row {sheet.rows[position]}, column {sheet.headers[place].text}: "
                f"{sheet.columns[place].cell(position)} could have a decimal mark or a thousands separator, "
                "and the "
                'other cells do not settle it. Set decimal = "." or decimal = "," in a mapping file.'
            )
        return mark

    @cached_property
    def date_order(self) -> DateOrder | None:
        if self.mapping.date_order:
            return self.mapping.date_order
        places = [place for name, place in self.places.items() if self.types[name] in ("date", "year")]
        doubtful = {place: year_last_cells(self.sheet.columns[place].text()) for place in places}
        order = infer_order(cell for cells in doubtful.values() for cell in cells)
        for place, cells in doubtful.items():
            if cells and order is None:
                texts = self.sheet.columns[place].text().to_pylist()
                row = next(
                    row for row, text in zip(self.sheet.rows, texts, strict=True) if cells[0][0] in fold(text)
                )
                raise InputError(
                    f"{self.sheet.origin}, row {row}, column {self.sheet.headers[place].text}: the date "
                    f"{cells[0][0]} does not show which part is the day, and the other dates do not settle "
                    "it. Write dates like "
                    '2023-12-31, or set date_order to "dmy", "mdy" or "ymd" in a mapping file.'
                )
        return order
