"""Filings that a program hands over as a frame."""

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import FILINGS
from pdgate.infra.scoring.rows import outside_filings, read_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.warehouse.records import typed
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.cycle.columns import CYCLE_COLUMNS
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.ratios import DISTANCE_TO_DEFAULT, RATIOS


def variables_of_frame(frame: pd.DataFrame, stored: StoredModel, workspace: Workspace | None) -> pd.DataFrame:
    """The model's variables for filings in the input columns, as `pdgate score FILE` builds them."""
    own = list(stored.provenance["own_variables"])
    if "firm_id" not in frame or frame.columns.intersection([*LINE_ITEMS, *own]).empty:
        raise InputError(
            "Give filings (firm_id, fiscal_year or period_end, and line items), "
            "or all the model's variables: "
            f"{', '.join(stored.model.inputs)}. `pdgate score --variables` writes them."
        )
    if workspace is None and (beyond := _beyond_filings(stored)):
        raise InputError(
            f"{', '.join(beyond)} cannot be had from filings alone. Set PDGATE_HOME to the workspace, "
            "or pass the model's variables, which `pdgate score --variables` writes."
        )
    aliases = Warehouse(workspace).aliases() if workspace else {}
    return outside_filings(_typed(frame, own), read_for(workspace, stored), stored, aliases)


def _beyond_filings(stored: StoredModel) -> list[str]:
    deflated = (ratio.name for ratio in RATIOS if ("cpi", 0) in ratio.needs)
    beyond = {*CYCLE_COLUMNS, DISTANCE_TO_DEFAULT.name, *deflated}
    return [name for name in stored.model.inputs if name in beyond or name.startswith("cycle_")]


def _typed(frame: pd.DataFrame, own: list[str]) -> pd.DataFrame:
    if frame["firm_id"].isna().any():
        raise InputError(f"Row {frame.index[frame['firm_id'].isna()][0]} has no firm_id. Give it one.")
    for column in frame.columns.intersection([*FILINGS.columns, *own]):
        try:
            if FILINGS.columns.get(column) == "date":
                frame = frame.assign(**{column: pd.to_datetime(frame[column], format="ISO8601")})
            elif FILINGS.columns.get(column, "number") in ("number", "year"):
                frame = frame.assign(**{column: pd.to_numeric(frame[column]).astype("float64")})
        except (ValueError, TypeError) as error:
            raise InputError(f"Column {column}: {error}. Give plain numbers and ISO dates.") from None
    filings = typed(frame.drop(columns=["default", "listed"], errors="ignore"), FILINGS)
    return filings.assign(fiscal_year=filings["fiscal_year"].fillna(filings["period_end"].dt.year))
