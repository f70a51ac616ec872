"""Everything that the training table is built from, read in one transaction."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from pdgate.expectations.kinds import KINDS
from pdgate.infra.warehouse.records import typed
from pdgate.infra.warehouse.store import Warehouse


def as_versions(kind: str, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """Rows in input columns, shaped as the warehouse would return them had they been loaded."""
    frame = typed(pd.DataFrame() if rows is None else rows.reset_index(drop=True), KINDS[kind])
    published = KINDS[kind].published
    known_on = frame[published] if published else pd.Series(index=frame.index, dtype="datetime64[us]")
    return frame.assign(known_on=known_on, batch_id=0)


@dataclass(frozen=True)
class TableInputs:
    """Versions of each kind (see `Warehouse.versions`), and what mappings declared about them."""

    as_of: date
    filings: pd.DataFrame
    defaults: pd.DataFrame = field(default_factory=lambda: as_versions("defaults"))
    macro: pd.DataFrame = field(default_factory=lambda: as_versions("macro"))
    prices: pd.DataFrame = field(default_factory=lambda: as_versions("prices"))
    balances: pd.DataFrame = field(default_factory=lambda: as_versions("balances"))
    own_variables: Mapping[str, int] = field(default_factory=dict)
    outcomes_from: date | None = None
    outcomes_until: date | None = None


def source_batches(inputs: TableInputs, rows: pd.DataFrame) -> set[int]:
    """The batches behind a table's `rows`. A version without a date of its own counts from its record's."""
    key, day = ["firm_id", "fiscal_year"], pd.Timestamp(inputs.as_of)
    filed = inputs.filings[[*key, "batch_id"]].astype(rows.dtypes[key].to_dict()).merge(rows[key])
    dated = (
        (inputs.defaults, "default_date"),
        (inputs.macro, "date"),
        (inputs.prices, "date"),
        (inputs.balances, "period_end"),
    )
    used = [filed, *(versions[versions[column] <= day] for versions, column in dated)]
    return {int(batch) for versions in used for batch in versions["batch_id"].unique()}


def read_inputs(warehouse: Warehouse, as_of: date) -> TableInputs:
    with warehouse.transaction():
        batches = warehouse.batches()
        live = batches[batches["withdrawn"].isna()]
        first, last = live["outcomes_from"].min(), live["outcomes_until"].max()
        return TableInputs(
            as_of,
            warehouse.versions("filings", as_of).drop(columns="provenance"),
            warehouse.versions("defaults", as_of),
            warehouse.versions("macro", as_of),
            warehouse.versions("prices", as_of),
            warehouse.versions("balances", as_of),
            warehouse.own_variables(),
            None if pd.isna(first) else first.date(),
            None if pd.isna(last) else last.date(),
        )
