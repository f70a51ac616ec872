"""From a sheet to batches of one kind."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.core.spreadsheet import unguard
from pdgate.expectations.batch import Batch, UnreadableCell
from pdgate.expectations.kinds import DEFAULTS, FILINGS, ColumnType, Kind
from pdgate.infra.files import account, drafts, filings, periods
from pdgate.infra.files.account import Reading
from pdgate.infra.files.cells.text import parse_flags
from pdgate.infra.files.columns.choice import choose_columns
from pdgate.infra.files.columns.constants import with_constants
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import Sheet, counted, listed
from pdgate.infra.files.columns.values import AMOUNTS, ColumnReader
from pdgate.infra.files.columns.variables import OwnVariables, declared_places, read_variables
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

# What pdgate's own exports add to the input columns.
_BOOKKEEPING = ("quarantine_", "known_on", "batch_id")
_NO_MARKET_CAP = (
    "market_cap is the price times the number of shares outstanding, and a price alone cannot stand in for "
    "it. Add that column or, if the file has it under another header, give it under [columns] in a mapping."
)


@dataclass(frozen=True)
class BatchMaker:
    """`mapping` is what the user `said`, over the vendor's if there is one.

    `known` are the own variables in use already, and `drafts` is where a draft mapping may be written.
    """

    sheet: Sheet
    kind: Kind
    mapping: FileMapping
    said: FileMapping
    limits: FileOptions
    known: Collection[str] = ()
    drafts: Path | None = None

    @property
    def types(self) -> Mapping[str, ColumnType]:
        return filings.FILING_COLUMNS if self.kind is FILINGS else self.kind.columns

    def batches(self) -> list[Batch]:
        """One batch; or one for each basis that the headers name, and one for a column of default dates."""
        named = {header.basis for header in self.sheet.headers if header.basis and header.name in AMOUNTS}
        bases: list[str | None] = [*sorted(named)] if named and self.kind is FILINGS else [None]
        read = [self._of_basis(basis, sparse=len(bases) > 1) for basis in bases]
        readings = [reading for reading, _ in read]
        notes, columns = self._notes(readings), account.column_uses(readings)
        made = [self._batch(reading, rows, notes) for reading, rows in read]
        made[0] = replace(made[0], columns=columns)
        if self.kind is FILINGS and "default_date" in read[0][1]:
            return [*made, _defaults_in(pd.concat(rows for _, rows in read), made[0])]
        return made

    def _of_basis(self, basis: str | None, *, sparse: bool) -> tuple[Reading, pd.DataFrame]:
        places = choose_columns(self.sheet, self.types, basis)
        sums = filings.sums_in(self.sheet, self.mapping)
        summands = [place for ways in sums.values() for way in ways for place in way]
        spare = self._spare([*places.values(), *summands], basis)
        reader = ColumnReader(self.sheet, self.mapping, places, self.types)
        if self.kind is not FILINGS:
            self._require_columns(places, spare)
            rows = with_constants(reader.read_all(), self.mapping, self.types)
            return Reading(reader, spare, OwnVariables(), {}, ()), rows
        declared = declared_places(reader, basis)
        reader.other_numbers = [*summands, *(declared.values() if self.mapping.lists_variables else spare)]
        spare = [place for place in spare if place not in declared.values()]
        self._require_columns(places, spare)
        rows = with_constants(reader.read_all(), self.mapping, self.types)
        own = self._variables(reader, declared, spare)
        rows = filings.as_filings(
            pd.concat([rows, pd.DataFrame(own.values, rows.index, copy=False)], axis=1), reader
        )
        strays = periods.stray_dates(reader, rows, list(own.passed_over))
        if basis and "basis" not in rows:
            rows["basis"] = pd.Series(basis, index=rows.index, dtype="str")
        if sparse:  # a firm with no subsidiaries has nothing in the consolidated columns
            stated = rows[[name for name, at in places.items() if self.sheet.headers[at].basis]].notna()
            rows = rows[
                stated.any(axis="columns") | rows.index.isin([cell.row for cell in reader.unreadable])
            ]
        return Reading(reader, spare, own, sums, strays), rows

    def _batch(self, reading: Reading, rows: pd.DataFrame, notes: list[str]) -> Batch:
        unreadable = (*dict.fromkeys(reading.reader.unreadable), *self._still_ragged())
        mends = self._bookkeeping("quarantine_id")
        left_out: list[str] = []
        # Rows that are in doubt, or that carry an outcome, are never left out.
        staying = {*(cell.row for cell in unreadable), *mends, *self._flagged(rows)}
        if self.kind is FILINGS:
            rows, left_out = periods.without_short_periods(rows, staying)
        elif self.kind is DEFAULTS:
            rows, left_out = _without_survivors(rows, staying)
        return Batch(
            self.kind.name,
            self.sheet.origin,
            rows[[name for name in (*self.kind.columns, *reading.own.values) if name in rows]],
            unreadable,
            reading.own.signs,
            self.kind is FILINGS and "fiscal_year" not in rows,
            self.mapping.outcomes_from,
            self.mapping.outcomes_until,
            (*self.sheet.notes, *(f"{self.sheet.origin}: {note}" for note in (*left_out, *notes))),
            mends,
        )

    def _flagged(self, rows: pd.DataFrame) -> list[int]:
        if "default" in rows:
            return list(rows.index[rows["default"].fillna(False)])
        marks, sheet = self.mapping.default, self.sheet
        columns = (sheet.columns[at] for at, header in enumerate(sheet.headers) if header.name == "default")
        flags = (parse_flags(column.text(), marks.yes, marks.no).values.fillna(False) for column in columns)
        return [int(row) for flagged in flags for row in sheet.rows[flagged.to_numpy(dtype=bool)]]

    def _spare(self, taken: Collection[int], basis: str | None) -> list[int]:
        """The places of columns that hold something and have no use so far."""
        sheet, mapping = self.sheet, self.mapping
        spoken_for = [*mapping.ignore, *mapping.keep, *mapping.drop]
        used = {*taken, *(at for text in spoken_for for at in find_header(sheet.headers, text))}
        copies = {sheet.headers[place].text for place in taken}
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
                + (_NO_MARKET_CAP if absent == ["market_cap"] else self._offer(places))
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

    def _variables(self, reader: ColumnReader, declared: Mapping[str, int], spare: list[int]) -> OwnVariables:
        own = read_variables(reader, declared, spare, self.known)
        if len(own.values) > self.limits.max_variables:
            raise InputError(
                f"{self.sheet.origin} has {len(own.values):,} own variables, and the limit is "
                f"{self.limits.max_variables:,}. List the ones to load under [variables] in a mapping file, "
                "or raise the setting files.max_variables."
            )
        return own

    def _notes(self, readings: Sequence[Reading]) -> list[str]:
        reader = readings[0].reader
        strays = {stray.place: stray for reading in readings for stray in reading.strays}.values()
        offer = partial(
            self._offer,
            reader.places,
            variables={at: name for reading in readings for name, at in reading.own.places.items()},
            guesses={stray.name: stray.place for stray in strays},
        )
        for stray in (stray for stray in strays if stray.blocks):
            raise InputError(f"{self.sheet.origin}: {periods.warning_of(self.sheet, stray)} {offer()}")
        notes = [*account.notes_on_names(readings), *account.notes_on_units(reader)]
        notes += [periods.warning_of(self.sheet, stray) for stray in strays]
        if self.kind is FILINGS and "firm_id" not in {*reader.places, *self.mapping.constants}:
            notes.append("there is no firm_id, so each row counts as a firm of its own.")
        if unknown := account.unknown_columns(readings, self.known):
            notes.append(f"some columns are unknown. {unknown}{offer()}")
        return notes

    def _offer(
        self,
        places: Mapping[str, int],
        variables: Mapping[int, str] | None = None,
        guesses: Mapping[str, int] | None = None,
    ) -> str:
        return drafts.Draft(self.sheet, self.said, self.kind, places, variables, guesses or {}).offer(
            self.drafts
        )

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
    return Batch(
        DEFAULTS.name,
        batch.origin,
        events,
        outcomes_from=batch.outcomes_from,
        outcomes_until=batch.outcomes_until,
    )


def _without_survivors(rows: pd.DataFrame, staying: Collection[int]) -> tuple[pd.DataFrame, list[str]]:
    """In a list of all firms, no date means no default. A row with a reason but no date is a fault."""
    survivors = rows.drop(columns="firm_id").isna().all(axis="columns") & ~rows.index.isin(staying)
    note = f"left out {counted(int(survivors.sum()), 'row')} with no default_date, which means no default."
    return rows[~survivors], [note] if survivors.any() else []
