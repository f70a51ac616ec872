"""From a sheet to batches of one kind."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.core.spreadsheet import unguard
from pdgate.expectations.batch import Batch, UnreadableCell
from pdgate.expectations.kinds import DEFAULTS, FILINGS, ColumnType, Kind
from pdgate.infra.files import drafts, filings
from pdgate.infra.files.cells.units import hint_of_scale
from pdgate.infra.files.columns.choice import choose_columns
from pdgate.infra.files.columns.constants import with_constants
from pdgate.infra.files.columns.sheet import Sheet, find_header, listed
from pdgate.infra.files.columns.values import AMOUNTS, ColumnReader
from pdgate.infra.files.columns.variables import OwnVariables, declared_places, read_variables
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

# What pdgate's own exports add to the input columns.
_BOOKKEEPING = ("quarantine_", "known_on", "batch_id")


@dataclass(frozen=True)
class BatchMaker:
    """`known` are the own variables in use already, and `drafts` is where a draft mapping may be written."""

    sheet: Sheet
    kind: Kind
    mapping: FileMapping
    limits: FileOptions
    known: Collection[str] = ()
    drafts: Path | None = None

    @property
    def types(self) -> Mapping[str, ColumnType]:
        return filings.FILING_COLUMNS if self.kind is FILINGS else self.kind.columns

    def batches(self) -> list[Batch]:
        """One batch; or one for each basis that the headers name, and one for a column of default dates."""
        bases = sorted(
            {header.basis for header in self.sheet.headers if header.basis and header.name in AMOUNTS}
        )
        if self.kind is not FILINGS or not bases:
            return self._of_basis(None)
        made = [batch for basis in bases for batch in self._of_basis(basis, sparse=len(bases) > 1)]
        statements = [batch for batch in made if batch.kind == FILINGS.name]
        return statements + [batch for batch in made if batch.kind != FILINGS.name][:1]

    def _of_basis(self, basis: str | None, *, sparse: bool = False) -> list[Batch]:
        places = choose_columns(self.sheet, self.types, basis)
        spare = self._spare(places, basis)
        reader = ColumnReader(self.sheet, self.mapping, places, self.types)
        if self.kind is FILINGS:
            declared = declared_places(reader).values()
            reader.other_numbers = list(declared) or spare
            spare = [place for place in spare if place not in declared]
        self._require_columns(places, spare)
        rows = with_constants(reader.read_all(), self.mapping, self.types)
        own = OwnVariables()
        if self.kind is FILINGS:
            own = self._variables(reader, spare)
            rows = self._filings(
                pd.concat([rows, pd.DataFrame(own.values, rows.index, copy=False)], axis=1), reader
            )
            if basis and "basis" not in rows:
                rows["basis"] = pd.Series(basis, index=rows.index, dtype="str")
        if sparse:  # a firm with no subsidiaries has nothing in the consolidated columns
            stated = rows[[name for name, at in places.items() if self.sheet.headers[at].basis]].notna()
            rows = rows[
                stated.any(axis="columns") | rows.index.isin([cell.row for cell in reader.unreadable])
            ]
        batch = Batch(
            self.kind.name,
            self.sheet.origin,
            rows[[name for name in (*self.kind.columns, *own.values) if name in rows]],
            (*reader.unreadable, *self._still_ragged()),
            own.signs,
            self.kind is FILINGS and "fiscal_year" not in rows,
            self.mapping.outcomes_from,
            self.mapping.outcomes_until,
            (*self.sheet.notes, *self._notes(reader, spare, own)),
            self._mends(),
        )
        if self.kind is FILINGS and "default_date" in rows:
            return [batch, _defaults_in(rows, batch)]
        return [batch]

    def _spare(self, places: Mapping[str, int], basis: str | None) -> list[int]:
        """The places of columns that hold something and have no use so far."""
        sheet = self.sheet
        used = {
            *places.values(),
            *(at for text in self.mapping.ignore for at in find_header(sheet.headers, text)),
        }
        copies = {sheet.headers[place].text for place in places.values()}
        return [
            place
            for place, header in enumerate(sheet.headers)
            if place not in used
            and header.text not in copies
            and not header.text.startswith(_BOOKKEEPING)
            and (basis is None or header.basis in (None, basis))
            and (header.text in self.known or not sheet.columns[place].blank().all())
        ]

    def _require_columns(self, places: Mapping[str, int], spare: list[int]) -> None:
        present = {*places, *self.mapping.constants}
        absent = [name for name in self.kind.required if name not in present]
        if self.kind is FILINGS:
            absent = self._absent_from_filings(present, spare)
        if absent:
            raise InputError(
                f"{self.sheet.origin} has no column {' and no '.join(absent)}, which {self.kind.name} need. "
                f"Its columns are: {listed([header.text for header in self.sheet.headers])}. "
                f"{self._offer(places)}"
            )

    def _absent_from_filings(self, present: Collection[str], spare: list[int]) -> list[str]:
        """Rows with an outcome need no period or id, unless an unknown column may be just that."""
        if self.mapping.undated:
            return []
        dated = "fiscal_year" in present or "period_end" in present
        has_outcome = "default" in present
        is_scored = any(self.sheet.headers[place].text in self.known for place in spare)
        standalone = has_outcome or (is_scored and not dated)
        absent = []
        unnamed = "name" in present or not all(drafts.holds_numbers(self.sheet, place) for place in spare)
        if "firm_id" not in present and (not standalone or (dated and unnamed)):
            absent.append("firm_id")
        if not dated and (not standalone or any(drafts.holds_periods(self.sheet, place) for place in spare)):
            absent.append("fiscal_year or period_end")
        return absent

    def _variables(self, reader: ColumnReader, spare: list[int]) -> OwnVariables:
        own = read_variables(reader, spare, self.known)
        if len(own.values) > self.limits.max_variables:
            raise InputError(
                f"{self.sheet.origin} has {len(own.values):,} own variables, and the limit is "
                f"{self.limits.max_variables:,}. List the ones to load under [variables] in a mapping file, "
                "or raise the setting files.max_variables."
            )
        return own

    def _filings(self, rows: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
        periods = rows.columns.intersection(["fiscal_year", "period_end"])
        if self.mapping.undated and len(periods) and rows[periods].notna().any(axis=None):
            raise InputError(
                f"The mapping says undated, but {self.sheet.origin} has {periods[0]}. Remove undated, or "
                "list that column under ignore."
            )
        # An export of undated rows has these columns, with nothing in them.
        readable = not any(cell.column in periods for cell in reader.unreadable)
        flagged = "default" in rows and rows["default"].notna().any()
        if readable and (flagged or self.mapping.undated) and rows[periods].isna().all(axis=None):
            rows = rows.drop(columns=periods)
        rows = filings.with_currency(
            filings.with_row_units(filings.with_periods(rows, reader), reader), reader
        )
        if "firm_id" not in rows:
            rows["firm_id"] = filings.content_ids(rows)
        return filings.with_one_flag(rows, self.mapping.default.marks)

    def _notes(self, reader: ColumnReader, spare: list[int], own: OwnVariables) -> list[str]:
        sheet, places = self.sheet, reader.places
        notes = []
        renamed = [
            f"{sheet.headers[at].text} as {name}" for name, at in places.items() if sheet.headers[at].rank > 0
        ]
        if renamed:
            notes.append(f"read {listed(renamed, 40)}.")
        if not self.mapping.unit and AMOUNTS & set(places) and (reader.title_unit.scale or 1) != 1:
            notes.append(f"amounts were multiplied by {reader.title_unit.scale:,.0f}, as the file says.")
        unscaled = not self.mapping.unit and {reader.unit_of(name) for name in AMOUNTS & set(places)} == {1}
        if unscaled and "unit" not in places and (hint := hint_of_scale(sheet.captions)):
            notes.append(
                f"amounts were taken as they stand, although the file says {listed([hint])!r}. If that is "
                "their unit, withdraw this batch and load it with unit in a mapping file."
            )
        if self.kind is FILINGS and not {"firm_id"} & {*places, *self.mapping.constants}:
            notes.append("there is no firm_id, so each row counts as a firm of its own.")
        new = [name for name in own.guessed if name not in self.known]
        left = [
            sheet.headers[at].text or f"column {at + 1}" for at in spare if at not in own.guessed.values()
        ]
        if new or left:
            taken = f"Taken as your own variables, of unknown sign: {listed(new)}. " if new else ""
            unused = f"Not loaded: {listed(left)}. " if left else ""
            notes.append(f"some columns are unknown. {taken}{unused}{self._offer(places)}")
        return [f"{sheet.origin}: {note}" for note in notes]

    def _offer(self, places: Mapping[str, int]) -> str:
        wanted = [name for name in self.kind.columns if name != "provenance"]
        return drafts.offer(self.sheet, self.mapping, self.kind.name, places, wanted, self.drafts)

    def _mends(self) -> dict[int, str]:
        return self._bookkeeping("quarantine_id")

    def _still_ragged(self) -> list[UnreadableCell]:
        """A row held for its number of cells may have values in the wrong columns that look sound."""
        reason = (
            "did not match its header; check each of its columns against quarantine_text, then empty that"
        )
        return [
            UnreadableCell(row, "row", text, reason)
            for row, text in self._bookkeeping("quarantine_text").items()
            if text
        ]

    def _bookkeeping(self, name: str) -> dict[int, str]:
        for header, column in zip(self.sheet.headers, self.sheet.columns, strict=True):
            if header.text == name:
                cells = map(unguard, column.text().to_pylist())
                return dict(zip(self.sheet.rows.tolist(), cells, strict=True))
        return {}


def _defaults_in(rows: pd.DataFrame, batch: Batch) -> Batch:
    """The defaults that a file of filings gives in a column of dates."""
    events = rows[list(DEFAULTS.key)].dropna().drop_duplicates()
    return replace(
        batch, kind=DEFAULTS.name, rows=events, unreadable=(), variables={}, undated=False, notes=(), mends={}
    )
