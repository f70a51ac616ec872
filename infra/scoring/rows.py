"""The rows to score, each built by the recipe that its model was trained with."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import TableInputs, as_versions, read_inputs
from pdgate.infra.warehouse.records import with_types
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.cycle.columns import SYSTEM_RATE
from pdgate.models.ratings.sufficiency import SIZE_COLUMNS
from pdgate.models.ratios import RATIOS, Ratio

# A filing can be scored as soon as it is loaded, even if its scoring date has not come.
NO_LIMIT = date(2200, 1, 1)
_KEY = ["firm_id", "fiscal_year"]
log = logging.getLogger(__name__)


def read_for(workspace: Workspace | None, stored: StoredModel, as_of: date | None = None) -> TableInputs:
    """The warehouse, with a column for each own variable that the model knows."""
    day = as_of or NO_LIMIT
    inputs = read_inputs(Warehouse(workspace), day) if workspace else TableInputs(day, as_versions("filings"))
    return with_own_variables(inputs, stored)


def with_own_variables(inputs: TableInputs, stored: StoredModel) -> TableInputs:
    own: Mapping[str, int] = stored.provenance["own_variables"]
    absent = {name: float("nan") for name in own if name not in inputs.filings}
    return replace(inputs, filings=inputs.filings.assign(**absent), own_variables=own)


def rows_for(
    stored: StoredModel,
    inputs: TableInputs,
    *,
    current: bool = False,
    population: pd.DataFrame | None = None,
    ratios: tuple[Ratio, ...] = RATIOS,
) -> pd.DataFrame:
    table = build_table(inputs, stored.recipe, current=current, population=population, ratios=ratios)
    return _with_inputs(table.rows, stored)


def every_filing(inputs: TableInputs, stored: StoredModel) -> pd.DataFrame:
    """Each firm-year as it was known on its scoring date, which is how models are trained and validated."""
    _require_filings(inputs)
    rows = rows_for(stored, inputs)
    versions = inputs.filings.loc[inputs.filings["known_on"].notna(), [*_KEY, "known_on"]]
    dated = versions.merge(rows[[*_KEY, "scoring_date"]])
    if corrected := len(dated[dated["known_on"] > dated["scoring_date"]].drop_duplicates(_KEY)):
        log.info(
            "%s filings were corrected after their scoring dates. --all scores them as they were known then.",
            f"{corrected:,}",
        )
    return rows


def latest_filings(inputs: TableInputs, stored: StoredModel, *, allow_none: bool = False) -> pd.DataFrame:
    """Each firm's newest filing, with every correction known so far."""
    if not allow_none:
        _require_filings(inputs)
    rows = rows_for(stored, inputs, current=True)
    due = rows[~(rows["scoring_date"] > pd.Timestamp(inputs.as_of))]
    return due.sort_values(_KEY, na_position="first").drop_duplicates("firm_id", keep="last")


def outside_filings(
    filings: pd.DataFrame,
    inputs: TableInputs,
    stored: StoredModel,
    aliases: Mapping[str, str],
    population: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Typed `filings` as rows, in their order. The warehouse adds earlier years, macro data and prices."""
    given = as_versions("filings", filings).drop(columns="provenance")
    given["firm_id"] = given["firm_id"].map(aliases).astype("str").fillna(given["firm_id"])
    if (twice := given.duplicated(_KEY)).any():
        position = int(twice.argmax())
        firm, year = given[_KEY].iloc[position]
        raise InputError(
            f"Row {filings.index[position]} repeats firm {firm} and fiscal year {year}. Keep one of the two."
        )
    held = inputs.filings[inputs.filings["firm_id"].isin(given["firm_id"])]
    earlier = held[~_keys(held).isin(_keys(given))]
    joined = pd.concat([earlier, given.reindex(columns=held.columns)], ignore_index=True)
    joined = with_types(joined, {name: to for name, to in held.dtypes.items() if name in FILINGS.columns})
    # The system's default rate is that of the warehouse's firms, whoever is being scored.
    if population is None and SYSTEM_RATE in stored.inputs and len(inputs.filings):
        population = rows_for(stored, inputs)
    read = {*stored.inputs, *SIZE_COLUMNS}
    ratios = tuple(ratio for ratio in RATIOS if ratio.name in read)
    inputs = replace(inputs, filings=joined)
    rows = rows_for(stored, inputs, current=True, population=population, ratios=ratios)
    aligned = given[_KEY].merge(rows, on=_KEY, how="left").set_axis(filings.index)
    return aligned.assign(firm_id=filings["firm_id"])


def _keys(filings: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([filings["firm_id"], filings["fiscal_year"].fillna(0)])


def _with_inputs(rows: pd.DataFrame, stored: StoredModel) -> pd.DataFrame:
    """A variable that the warehouse can no longer give is missing, and scores say that it was imputed."""
    return rows.assign(**{name: float("nan") for name in stored.inputs if name not in rows})


def _require_filings(inputs: TableInputs) -> None:
    if inputs.filings.empty:
        raise InputError("The warehouse holds no filings. Load some with `pdgate ingest`, or give a FILE.")
