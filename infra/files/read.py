"""Reading a user's file: as batches for the warehouse, or as a plain typed table."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import FILINGS, KINDS, MACRO, ColumnType
from pdgate.infra.files import drafts as drafting
from pdgate.infra.files.batches import BatchMaker
from pdgate.infra.files.columns.choice import choose_columns, detect_kind
from pdgate.infra.files.columns.constants import check_names, with_constants
from pdgate.infra.files.columns.headers import same_header, series_name
from pdgate.infra.files.columns.sheet import Sheet, find_header, listed, open_sheet
from pdgate.infra.files.columns.values import ColumnReader
from pdgate.infra.files.mapping import FileMapping, load_mapping
from pdgate.infra.mappings.headers import SERIES
from pdgate.infra.settings.files import FileOptions

MappingSource = FileMapping | str | Path | None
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
    sheet = _open(Path(path), said, options, None)
    kind = kind or _kind_of(sheet, said, variables, drafts)
    maker = BatchMaker(sheet, KINDS[kind], said, options, variables, drafts)
    check_names(said, maker.types, [header.text for header in sheet.headers])
    if maker.kind is MACRO and not {"series", "value"} & {
        *(header.name for header in sheet.headers),
        *said.constants,
    }:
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
    sheet = _open(Path(path), said, options, columns)
    reader = ColumnReader(sheet, said, choose_columns(sheet, columns), columns)
    table = with_constants(reader.read_all(), said, columns)
    if reader.unreadable:
        cell = min(reader.unreadable, key=lambda cell: (cell.row, cell.column != "row"))
        what = "it" if cell.column == "row" else f"column {cell.column}: {listed([cell.text])!r}"
        more = f" {len(reader.unreadable) - 1:,} more cells cannot be read." * (len(reader.unreadable) > 1)
        raise InputError(f"{sheet.origin}, row {cell.row}, {what} {cell.reason}.{more}")
    for note in sheet.notes:
        log.warning("%s", note)
    table.attrs["headers"] = [header.text for header in sheet.headers]
    return table


def _open(
    path: Path, mapping: FileMapping, options: FileOptions, columns: Mapping[str, ColumnType] | None
) -> Sheet:
    sheet = open_sheet(path, mapping, options, columns or {})
    if not len(sheet.rows):
        raise InputError(f"{sheet.origin} has a header but no rows. Export it again.")
    return sheet


def _kind_of(sheet: Sheet, mapping: FileMapping, variables: Collection[str], drafts: Path | None) -> str:
    names = {*(header.name for header in sheet.headers if header.name), *mapping.constants}
    in_use = set(map(same_header, variables)) & {same_header(header.text) for header in sheet.headers}
    if kind := detect_kind(names, has_variables=bool(mapping.variables or mapping.undated or in_use)):
        return kind
    places = choose_columns(sheet, FILINGS.columns)
    raise InputError(
        f"The columns of {sheet.origin} do not show what kind of data it is: "
        f"{listed([header.text for header in sheet.headers])}. Filings need firm_id and fiscal_year, and "
        "defaults firm_id and default_date; --kind names the kind. "
        + drafting.offer(sheet, mapping, FILINGS.name, places, list(FILINGS.columns)[:-1], drafts)
    )


def _series_in_columns(maker: BatchMaker) -> list[Batch]:
    """A table of dates with a column for each series gives a batch for each."""
    sheet, mapping = maker.sheet, maker.mapping
    dates = choose_columns(sheet, {"date": "date"}).get("date", 0)
    ignored = {dates, *(place for text in mapping.ignore for place in find_header(sheet.headers, text))}
    places = [at for at, header in enumerate(sheet.headers) if at not in ignored and header.text]
    if not places or not (sheet.headers[dates].name == "date" or drafting.holds_periods(sheet, dates)):
        return maker.batches()
    batches = []
    for place in places:
        header, said = sheet.headers[place], mapping
        name = known if (known := series_name(header.key)) in SERIES else header.text
        if name == "risk_free" and header.unit and header.unit.is_fraction:  # the one rate kept as a decimal
            said = mapping.model_copy(update={"units": {"value": header.unit.scale, **mapping.units}})
        reader = ColumnReader(sheet, said, {"date": dates, "value": place}, MACRO.columns, places)
        rows = reader.read_all()
        rows.insert(0, "series", pd.Series(name, index=rows.index, dtype="str"))
        stated = rows["value"].notna() | rows.index.isin([cell.row for cell in reader.unreadable])
        batches.append(Batch(MACRO.name, sheet.origin, rows[stated], tuple(reader.unreadable)))
    return [replace(batches[0], notes=sheet.notes), *batches[1:]]
