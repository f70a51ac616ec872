"""The table that `score` writes."""

import logging
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.scoring.rows import every_filing, latest_filings, outside_filings, read_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

PROBLEM = "problem"
log = logging.getLogger(__name__)


def warehouse_rows(
    workspace: Workspace, stored: StoredModel, *, every_year: bool, as_of: date | None
) -> pd.DataFrame:
    rows = (every_filing if every_year else latest_filings)(read_for(workspace, stored, as_of), stored)
    return rows.assign(**{PROBLEM: ""})


def file_rows(
    workspace: Workspace, stored: StoredModel, path: Path, *, mapping: str | None, as_of: date | None
) -> pd.DataFrame:
    """The file's filings in its order. One that fails a data check has a `problem` and gets no PD."""
    from pdgate.expectations.rows import row_faults
    from pdgate.infra.files.read import read_batches

    settings = workspace.settings
    batches = read_batches(path, settings.files, kind="filings", mapping=mapping, drafts=workspace.drafts)
    filings = pd.concat([batch.rows for batch in batches])
    faults = pd.concat([row_faults(batch, settings.checks).reindex(batch.rows.index) for batch in batches])
    faults = faults.fillna("").to_numpy()
    sound = faults == ""
    if not sound.any():
        first = f" Row {filings.index[0]}: {faults[0]}" if len(faults) else ""
        raise RefusedError(f"{path} has no row that passes the data checks.{first}")
    inputs, aliases = read_for(workspace, stored, as_of), Warehouse(workspace).aliases()
    rows = outside_filings(filings[sound], inputs, stored, aliases).set_axis(sound.nonzero()[0])
    used = [variable.name for variable in stored.model.used_variables]
    if used and rows[used].isna().all(axis=None):
        raise InputError(
            f"{path} gives none of the model's variables ({', '.join(used)}). Add their line items."
        )
    faulty = filings[~sound].reindex(columns=["firm_id", "fiscal_year"]).set_axis((~sound).nonzero()[0])
    if len(faulty):
        rows = pd.concat([rows, faulty.astype({"fiscal_year": "Int64"})]).sort_index()
    return rows.assign(**{PROBLEM: faults})


def score_table(
    rows: pd.DataFrame, stored: StoredModel, version: int, *, scenarios: bool = False, variables: bool = False
) -> pd.DataFrame:
    model = stored.model
    sound = rows[rows[PROBLEM] == ""]
    pds = model.predict_pd(sound)
    scores = pd.DataFrame({"pd": pds, "grade": pd.array(model.grade(pds), dtype="str")}, index=sound.index)
    extras = [model.explain(sound)]
    if scenarios:
        extras.append(model.scenario_pds(sound).set_axis(sound.index))
    context = rows[["name", "scoring_date", "macro_stale"]].assign(
        has_defaulted=rows["default_date"].notna(), problem=rows[PROBLEM]
    )
    table = (
        rows[["firm_id", "fiscal_year"]].join(scores).assign(model_version=version).join([*extras, context])
    )
    if variables:
        table = table.join(rows[[name for name in model.inputs if name not in table]])
    _warn_of_weak_rows(table, stored)
    return table


def _warn_of_weak_rows(table: pd.DataFrame, stored: StoredModel) -> None:
    used = len(stored.model.used_variables)
    imputed = table["imputed"].fillna("")
    weak = {
        "fail a data check and have no PD; `problem` says why": table[PROBLEM] != "",
        "lack most of the model's variables; `imputed` names them": (imputed != "")
        & (2 * (imputed.str.count(", ") + 1) > used),
        "rest on macro data that is too old for them; load newer values": table["macro_stale"].eq(True),
    }
    for predicate, affected in weak.items():
        if affected.any():
            log.warning("%s of %s rows %s.", f"{affected.sum():,}", f"{len(table):,}", predicate)
