"""A mapping's [reshape]: tables with years in their headers, or with items in their rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa

from pdgate.core.errors import InputError
from pdgate.expectations.batch import ColumnUse
from pdgate.expectations.kinds import MACRO
from pdgate.infra.files.cells.dates import is_period, is_year, may_be_period
from pdgate.infra.files.cells.parsed import GAPS
from pdgate.infra.files.cells.text import parse_text
from pdgate.infra.files.columns.headers import without_asides
from pdgate.infra.files.columns.naming import Naming, find_header
from pdgate.infra.files.columns.sheet import Sheet, listed
from pdgate.infra.files.formats.grid import Column
from pdgate.infra.files.layouts.pivot import Label, label_of, pivoted, stacked, taken
from pdgate.infra.files.layouts.transposition import require_even
from pdgate.infra.files.mapping import Reshape
from pdgate.infra.settings.files import FileOptions
from pdgate.models.line_items import LINE_ITEMS

_YEAR = r"(?P<period>(?:FY ?)?(?:19|20)\d\d(?:[-/.]\d\d(?:[-/.]\d\d)?)?)년?"
_YEAR_AND_ITEM = (
    rf"(?P<item>.*?[^\d\s_(\[-])[\s_(\[-]*{_YEAR}[)\]]?",
    rf"{_YEAR}[\s_:-]*(?P<item>[^\d\s_:-].*)",
)


def parts_of(shape: Reshape, header: str) -> Mapping[str, str | None] | None:
    """The item and period that a header names. Without a period it counts `back` from the latest year."""
    text = " ".join(header[:300].split())
    patterns = _YEAR_AND_ITEM if shape.pattern is None else [shape.pattern]
    matches = (re.fullmatch(pattern, text, re.IGNORECASE) for pattern in patterns)
    return next((match.groupdict() for match in matches if match and match["item"]), None)


def header_score(shape: Reshape, naming: Naming, row: Sequence[str]) -> int:
    """Line items do not count, since here they begin the rows under the header."""
    labels = {cell for cell in row if naming.knows(cell) and naming.read(cell).name not in LINE_ITEMS}
    if shape.layout == "years_in_headers":
        return len(labels) + sum(parts_of(shape, cell) is not None for cell in row)
    return len(labels) + (0 if shape.value else sum(map(may_be_period, row)))


def reshaped(sheet: Sheet, shape: Reshape, naming: Naming, limits: FileOptions) -> Sheet:
    require_even(sheet.origin, sheet.ragged)
    table = _Table(sheet, shape, naming, limits)
    table.require_plain_periods()
    return table.by_years() if shape.layout == "years_in_headers" else table.by_items()


@dataclass(frozen=True)
class _Table:
    """Its values are counted down each column that holds them, one column after another."""

    sheet: Sheet
    shape: Reshape
    naming: Naming
    limits: FileOptions

    def require_plain_periods(self) -> None:
        """A column such as 2023 (restated) can be neither read like the others nor passed over."""
        shape, ignored = self.shape, self._ignored()
        is_read = partial(parts_of, shape) if shape.layout == "years_in_headers" else is_period
        for place, header in enumerate(self.sheet.headers):
            if place not in ignored and not is_read(header.text) and is_read(without_asides(header)):
                raise InputError(
                    f"{self.sheet.origin}, column {header.text!r}: its period has a remark or a unit that "
                    "the layout has no place for. Remove that, or list the column under ignore in a mapping."
                )

    def by_years(self) -> Sheet:
        headers, shape = self.sheet.headers, self.shape
        parts = {at: found for at, one in enumerate(headers) if (found := parts_of(shape, one.text))}
        latest = find_header(headers, shape.latest_year) if shape.latest_year else []
        if not latest:
            parts = {at: found for at, found in parts.items() if found["period"]}
        if not parts:
            relative = f", or add the column {shape.latest_year!r}" if shape.latest_year else ""
            raise InputError(
                f"No header of {self.sheet.origin} has an item and a year, as in 'Total assets 2023'. Export "
                f"it with the years named{relative}, or set pattern under [reshape] in a mapping file."
            )
        years = self._cells(latest[0]) if latest else []
        periods = [period for found in parts.values() for period in self._periods(found, years)]
        keys = self._keys(len(parts), {*parts, *latest})
        if "frequency" in next(iter(parts.values())):
            keys.append(self._of_columns("frequency", [found["frequency"] or "" for found in parts.values()]))
        keys.append(label_of(_period_header(periods), periods, np.asarray))
        item = self._of_columns("", [found["item"] or "" for found in parts.values()])
        return self._pivoted(list(parts), {*parts, *latest}, keys, item)

    def _periods(self, parts: Mapping[str, str | None], latest: Sequence[str]) -> list[str]:
        if parts["period"]:
            return [parts["period"]] * len(self.sheet.rows)
        back = int(parts.get("back") or 0)
        # A year that cannot be read keeps its text, so that its rows are held.
        return [
            str(int(year) - back) if re.fullmatch(r"[0-9]{4}", year) else f"{year} - {back}"
            for year in latest
        ]

    def by_items(self) -> Sheet:
        sheet, shape = self.sheet, self.shape
        if shape.value:
            places = self.naming.places_of(sheet.headers, shape.value, "as the value")[:1]
        else:
            places = [at for at, header in enumerate(sheet.headers) if may_be_period(header.text)]
        if not places:
            raise InputError(
                f"No header of {sheet.origin} is a year or a date. If one column holds the values, name it "
                "as value under [reshape] in a mapping file."
            )
        first = next((at for at in range(len(sheet.headers)) if not sheet.columns[at].blank().all()), 0)
        item = self.naming.places_of(sheet.headers, shape.item, "as the item")[0] if shape.item else first
        asides = [at for text in shape.asides for at in find_header(sheet.headers, text)]
        periods = [sheet.headers[at].text for at in places]
        if self.naming.mapping.kind == MACRO.name and not shape.value:
            # All that stands before a row's values tells its series from others of that name.
            others = sorted({*range(places[0]), *asides} - {item, *self._ignored()})
            unused = self._left_out({item, *others, *places})
            return replace(self, sheet=unused)._series(
                places, self._items(item, others, len(places)), self._of_columns("date", periods)
            )
        asides += [at for at, one in enumerate(sheet.headers) if one.name == "unit" and at not in asides]
        used = {item, *asides, *places}
        keys = self._keys(len(places), used)
        if not shape.value:
            keys.append(self._of_columns(_period_header(periods), periods))
        return self._pivoted(places, used, keys, self._items(item, asides, len(places)))

    def _series(self, places: Sequence[int], series: Label, date: Label) -> Sheet:
        values = stacked([self.sheet.columns[place] for place in places])
        stated = np.flatnonzero(~values.text().to_pandas().str.lower().isin(GAPS))
        labels = (pa.array(label.words, pa.string()).take(label.codes[stated]) for label in (series, date))
        return replace(
            self.sheet,
            headers=self.naming.headers(["series", "date", "value"], final=False),
            columns=[*(Column(pa.chunked_array([label])) for label in labels), taken(values, stated)],
            rows=np.arange(2, len(stated) + 2),
        ).with_note(
            f"its series are {listed(series.words)}. It was reshaped, so row numbers count its values, a "
            "period at a time."
        )

    def _items(self, place: int, asides: Sequence[int], width: int) -> Label:
        rows = zip(*(self._cells(at) for at in (place, *asides)), strict=True)
        names = ["".join([item, *(f" ({aside})" for aside in said if aside)]) for item, *said in rows]
        return label_of("", names, partial(np.tile, reps=width))

    def _is_key(self, place: int) -> bool:
        """An amount with no period would be copied to every period, and so to those before it was known."""
        header = self.sheet.headers[place]
        if header.name is not None:
            return header.name not in LINE_ITEMS
        own = (one.column or name for name, one in self.naming.mapping.variables.items())
        return any(find_header([header], text) for text in own)

    def _keys(self, width: int, used: Collection[int]) -> list[Label]:
        headers = self.sheet.headers
        places = [at for at in range(len(headers)) if at not in used and self._is_key(at)]
        places.sort(
            key=lambda at: (
                headers[at].name != "firm_id",
                headers[at].rank if headers[at].name == "firm_id" else 0,
            )
        )
        return [label_of(headers[at].text, self._cells(at), partial(np.tile, reps=width)) for at in places]

    def _left_out(self, used: Collection[int]) -> Sheet:
        sheet, mapping = self.sheet, self.naming.mapping
        quiet = {
            *used,
            *self._ignored(),
            *(at for text in mapping.selectors for at in find_header(sheet.headers, text)),
        }
        left_out = tuple(
            ColumnUse(header.text or f"column {at + 1}", left_out="its header names no period")
            for at, header in enumerate(sheet.headers)
            if at not in quiet and not self._is_key(at) and not sheet.columns[at].blank().all()
        )
        return replace(sheet, left_out=left_out)

    def _pivoted(self, places: Sequence[int], used: Collection[int], keys: list[Label], item: Label) -> Sheet:
        values = stacked([self.sheet.columns[place] for place in places])
        return pivoted(self._left_out(used), values, keys, item, self.naming, self.limits)

    def _ignored(self) -> set[int]:
        return {at for text in self.naming.mapping.ignore for at in find_header(self.sheet.headers, text)}

    def _cells(self, place: int) -> list[str]:
        return list(parse_text(self.sheet.columns[place].text()).values.fillna(""))

    def _of_columns(self, header: str, cells: Sequence[str]) -> Label:
        return label_of(header, cells, partial(np.repeat, repeats=len(self.sheet.rows)))


def _period_header(periods: Sequence[str]) -> str:
    days = (period for period in set(periods) if not is_year(period))
    return "date" if any(map(may_be_period, days)) else "fiscal_year"
