"""Reading a user's file: as batches for the warehouse, or as a plain typed table."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.batch import Batch, ColumnUse
from pdgate.expectations.kinds import FILINGS, KINDS, MACRO, ColumnType
from pdgate.infra.files import drafts as drafting
from pdgate.infra.files.batches import BatchMaker
from pdgate.infra.files.cells.dates import is_period
from pdgate.infra.files.columns.choice import choose_columns, detect_kind
from pdgate.infra.files.columns.constants import check_names, with_constants
from pdgate.infra.files.columns.headers import same_header, series_name
from pdgate.infra.files.columns.naming import find_header
from pdgate.infra.files.columns.sheet import Sheet, listed
from pdgate.infra.files.columns.values import ColumnReader
from pdgate.infra.files.layouts.opening import open_sheet
from pdgate.infra.files.layouts.reshape import parts_of
from pdgate.infra.files.mapping import FileMapping, Reshape, load_mapping
from pdgate.infra.files.vendors import NO_VENDOR
from pdgate.infra.mappings.headers import SERIES
from pdgate.infra.settings.files import FileOptions

MappingSource = FileMapping | str | Path | None
_BY_YEARS = Reshape(layout="years_in_headers")
log = logging.getLogger(__name__)


def read_batches(
    path: Path | str,
    options: FileOptions,
    *,
    kind: str | None = None,
    mapping: MappingSource = None,
    drafts: Path | None = None,
    variables: Collection[str] = (),
) -> list[Batch]:
    """The file's rows: one batch for a plain table.

    `variables` are the own variables in use already, which are recognised however their headers are spelt.
    A draft mapping for unknown columns is written to the folder `drafts`.
    """
    said = load_mapping(mapping)
    if kind and said.kind and kind != said.kind:
        raise InputError(
            f"The mapping is for {said.kind}, not {kind}. Use another mapping, or change its kind."
        )
    kind = kind or said.kind
    if kind is not None and kind not in KINDS:
        raise InputError(f"There is no kind {kind!r}. The kinds are: {', '.join(KINDS)}.")
    sheet, mapping = open_sheet(Path(path), said.model_copy(update={"kind": kind}), options, {})
    kind = mapping.kind or _kind_of(sheet, mapping, said, variables, drafts)
    maker = BatchMaker(sheet, KINDS[kind], mapping, said, options, variables, drafts)
    check_names(said, maker.types, [header.text for header in sheet.headers])
    named = {*(header.name for header in sheet.headers), *mapping.constants}
    if maker.kind is MACRO and not {"series", "value"} & named:
        return _series_in_columns(maker)
    return maker.batches()


def read_table(
    path: Path | str,
    columns: Mapping[str, ColumnType],
    options: FileOptions,
    *,
    mapping: MappingSource = None,
) -> pd.DataFrame:
    """Those of `columns` that the file has, indexed by the row numbers that its owner sees.

    `attrs["headers"]` lists the file's headers, for a message about a column that it lacks.
    """
    said = load_mapping(mapping)
    check_names(said, columns, ())
    # The vendors' layouts are of statements and series, not of the tables that are read here.
    plain = said.model_copy(update={"vendor": said.vendor or NO_VENDOR})
    sheet, said = open_sheet(Path(path), plain, options, columns)
    reader = ColumnReader(sheet, said, choose_columns(sheet, columns), columns)
    table = with_constants(reader.read_all(), said, columns)
    if reader.unreadable:
        cell = min(reader.unreadable, key=lambda cell: (cell.row, cell.column != "row"))
        what = "it" if cell.column == "row" else f"column {cell.column}: {listed([cell.text])!r}"
        more = f" {len(reader.unreadable) - 1:,} more cells cannot be read." * (len(reader.unreadable) > 1)
        raise InputError(f"{sheet.origin}, row {cell.row}, {what} {cell.reason}.{more}")
    for note in sheet.notes:
        log.warning("%s", note)
    used = {
        *reader.places.values(),
        *(at for text in said.headers for at in find_header(sheet.headers, text)),
    }
    if unused := [header.text for at, header in enumerate(sheet.headers) if at not in used and header.text]:
        absent = [name for name in columns if name not in table]
        remedy = f" If one is {' or '.join(absent)}, head it so, or name it in a mapping." if absent else ""
        log.warning("%s: these columns were not used: %s.%s", sheet.origin, listed(unused), remedy)
    table.attrs["headers"] = [header.text for header in sheet.headers]
    return table


def _kind_of(
    sheet: Sheet, mapping: FileMapping, said: FileMapping, variables: Collection[str], drafts: Path | None
) -> str:
    names = {*(header.name for header in sheet.headers if header.name), *mapping.constants, *mapping.sums}
    in_use = set(map(same_header, variables)) & {same_header(header.text) for header in sheet.headers}
    if kind := detect_kind(names, has_variables=bool(mapping.variables or mapping.undated or in_use)):
        return kind
    draft = drafting.Draft(sheet, said, FILINGS, choose_columns(sheet, FILINGS.columns))
    has_periods = any(is_period(header.text) or parts_of(_BY_YEARS, header.text) for header in sheet.headers)
    raise InputError(
        f"The columns of {sheet.origin} do not show what kind of data it is: "
        f"{listed([header.text for header in sheet.headers])}. Filings need firm_id and fiscal_year, and "
        "defaults firm_id and default_date; --kind names the kind. "
        + ("Periods in the headers need [reshape] in a mapping. " if has_periods else "")
        + draft.offer(drafts)
    )


def _series_in_columns(maker: BatchMaker) -> list[Batch]:
    """A table of dates with a column for each series gives a batch for each."""
    sheet, mapping = maker.sheet, maker.mapping
    dates = choose_columns(sheet, {"date": "date"}).get("date", 0)
    ignored = {dates, *(place for text in mapping.ignore for place in find_header(sheet.headers, text))}
    places = [at for at, header in enumerate(sheet.headers) if at not in ignored and header.text]
    if not places or not (sheet.headers[dates].name == "date" or drafting.holds_periods(sheet, dates)):
        return maker.batches()
    batches, uses = [], [ColumnUse(sheet.headers[dates].text, "date")]
    seen: dict[str, int] = {}
    for place in places:
        header, said = sheet.headers[place], mapping
        name = known if (known := series_name(header.key)) in SERIES else header.text
        if (first := seen.setdefault(same_header(name), place)) != place:
            raise InputError(
                f"{sheet.origin} has two columns for the series {name!r}: columns {first + 1} and "
                f"{place + 1}. Give each a header of its own, or remove one."
            )
        if name == "risk_free" and header.unit and header.unit.is_fraction:  # the one rate kept as a decimal
            said = mapping.model_copy(update={"units": {"value": header.unit.scale, **mapping.units}})
        reader = ColumnReader(sheet, said, {"date": dates, "value": place}, MACRO.columns, places)
        rows = reader.read_all()
        rows.insert(0, "series", pd.Series(name, index=rows.index, dtype="str"))
        stated = rows["value"].notna() | rows.index.isin([cell.row for cell in reader.unreadable])
        batches.append(Batch(MACRO.name, sheet.origin, rows[stated], tuple(reader.unreadable)))
        uses.append(ColumnUse(header.text, f"series {name}", reader.unit_of("value")))
    return [replace(batches[0], notes=sheet.notes, columns=tuple(uses)), *batches[1:]]
