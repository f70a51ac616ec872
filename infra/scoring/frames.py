"""Filings that a program hands over as a frame."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.files.cells.dates import fiscal_year_of
from pdgate.infra.files.cells.parsed import fold
from pdgate.infra.files.cells.text import BASES, parse_text
from pdgate.infra.files.cells.units import currency_code
from pdgate.infra.scoring.rows import outside_filings, read_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.warehouse.records import typed
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.cycle.columns import CYCLE_COLUMNS
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.ratios import DISTANCE_TO_DEFAULT, RATIOS

_REMEDIES = {
    "number": "is not a number. Give a plain one, such as 1250.5",
    "year": "is not a year. Give one such as 2024",
    "date": "is not a date. Give one such as 2024-12-31",
    "flag": "is neither true nor false",
}
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "currency": currency_code,
    "basis": lambda cell: BASES.get(fold(cell).rstrip("."), cell),
}
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class CellError(NamedTuple):
    row: object
    column: str
    message: str


class UnreadableCellsError(InputError):
    """`cells` lists every one, by the frame's own row labels."""

    def __init__(self, cells: Sequence[CellError]) -> None:
        others = f" {len(cells) - 1:,} more cells cannot be read." if len(cells) > 1 else ""
        super().__init__(f"Row {cells[0].row}, column {cells[0].column}: {cells[0].message}.{others}")
        self.cells = list(cells)


def variables_of_frame(frame: pd.DataFrame, stored: StoredModel, workspace: Workspace | None) -> pd.DataFrame:
    """The model's variables for filings in the input columns, as `pdgate score FILE` builds them."""
    own = list(stored.provenance["own_variables"])
    if "firm_id" not in frame or frame.columns.intersection([*LINE_ITEMS, *own]).empty:
        raise InputError(
            "Give filings (firm_id, fiscal_year or period_end, and line items), "
            "or all the model's variables: "
            f"{', '.join(stored.inputs)}. `pdgate score --variables` writes them."
        )
    if workspace is None and (beyond := _beyond_filings(stored)):
        raise InputError(
            f"{', '.join(beyond)} cannot be had from filings alone. Set PDGATE_HOME to the workspace, "
            "or pass the model's variables, which `pdgate score --variables` writes."
        )
    aliases = Warehouse(workspace).aliases() if workspace else {}
    return outside_filings(typed_filings(frame, own), read_for(workspace, stored), stored, aliases)


def _beyond_filings(stored: StoredModel) -> list[str]:
    deflated = (ratio.name for ratio in RATIOS if ("cpi", 0) in ratio.needs)
    beyond = {*CYCLE_COLUMNS, DISTANCE_TO_DEFAULT.name, *deflated}
    return [name for name in stored.inputs if name in beyond or name.startswith("cycle_")]


def typed_filings(frame: pd.DataFrame, own: Sequence[str]) -> pd.DataFrame:
    """The input columns and own variables of `frame` in their types. Outcomes are no part of scoring."""
    kinds = {**dict.fromkeys(own, "number"), **FILINGS.columns}
    given = frame.reindex(columns=frame.columns.union(["firm_id"], sort=False))
    columns, errors = {}, []
    for name in given.columns.intersection(list(kinds)).drop("default", errors="ignore"):
        cells = given[name]
        if kinds[name] == "number" and cells.dtype == "float64":
            columns[name] = cells
            continue
        if not pd.api.types.is_numeric_dtype(cells):
            cells = cells.mask(cells.astype("str").str.strip() == "")
        if kinds[name] == "text":
            text = pa.chunked_array([pa.array(cells.astype("str").fillna("").tolist(), pa.string())])
            columns[name] = parse_text(text, _SPELLINGS.get(name, str)).values.set_axis(cells.index)
            continue
        columns[name] = _parsed(cells, kinds[name])
        if not columns[name].hasnans:
            continue
        wrong = cells[cells.notna() & columns[name].isna()]
        errors += [CellError(row, name, f"{cell!r} {_REMEDIES[kinds[name]]}") for row, cell in wrong.items()]
    nameless = frame.index[columns["firm_id"].isna()]
    if errors := [*(CellError(row, "firm_id", "it is empty. Give one") for row in nameless), *errors]:
        raise UnreadableCellsError(errors)
    filings = typed(pd.DataFrame(columns), FILINGS)
    years = [None if pd.isna(day) else fiscal_year_of(day) for day in filings["period_end"]]
    ended = pd.Series(years, index=filings.index, dtype="Int64")
    return filings.assign(fiscal_year=filings["fiscal_year"].fillna(ended))


def _parsed(cells: pd.Series, kind: str) -> pd.Series:
    """Missing where a cell is not of its kind."""
    if kind == "flag":
        return cells.astype("str").str.strip().str.lower().map(_FLAGS).astype("boolean")
    if kind == "date":
        # A time zone is dropped, not converted: the day is the one that was written.
        days = cells.astype("str").str.replace(r"[T ]\d\d:.*", "", regex=True)
        return pd.to_datetime(days, format="ISO8601", errors="coerce")
    values = pd.to_numeric(cells, errors="coerce").astype("float64")
    return values.where((values % 1 == 0) & (values.abs() < 10_000)) if kind == "year" else values
