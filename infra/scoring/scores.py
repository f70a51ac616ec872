"""The table that `score` writes."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from weakref import WeakKeyDictionary

import pandas as pd

from pdgate.core.errors import InputError, RefusedError
from pdgate.expectations.batch import Batch
from pdgate.expectations.options import CheckOptions
from pdgate.infra.scoring.frames import typed_filings
from pdgate.infra.scoring.horizons import HORIZON_COLUMNS
from pdgate.infra.scoring.rows import every_filing, latest_filings, outside_filings, read_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.cycle.options import PHASES
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.reasons import REASONS
from pdgate.models.ratings.options import RatingOptions
from pdgate.models.ratings.status import INSUFFICIENT, OUTDATED, older_than, statuses
from pdgate.models.ratings.sufficiency import SufficiencyRule

PROBLEM = "problem"
_COLUMNS = (
    *("firm_id", "fiscal_year", "pd", "grade", "model_version", *REASONS, "imputed", "out_of_range", "name"),
    *("scoring_date", "macro_stale", "has_defaulted", PROBLEM, "status", "model_health", "pd_long_run"),
    *HORIZON_COLUMNS,
    *(f"pd_{phase}" for phase in PHASES),
)
# Working a rule out takes longer than scoring one firm.
_RULES: WeakKeyDictionary[PDModel, SufficiencyRule] = WeakKeyDictionary()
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
    from pdgate.infra.files.read import read_batches

    settings = workspace.settings
    batches = read_batches(path, settings.files, kind="filings", mapping=mapping, drafts=workspace.drafts)
    inputs, aliases = read_for(workspace, stored, as_of), Warehouse(workspace).aliases()
    return _checked_rows(batches, str(path), inputs, stored, aliases, settings.checks)


def outside_rows(
    filings: pd.DataFrame,
    inputs: TableInputs,
    stored: StoredModel,
    aliases: Mapping[str, str],
    checks: CheckOptions,
    population: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`file_rows` for a frame in the input columns. Cells that cannot be read raise `UnreadableCellsError`.

    `inputs` may hold only the frame's firms, with `population` if the model needs the warehouse's rows.
    """
    own = stored.provenance["own_variables"]
    rows = typed_filings(filings, list(own)).set_axis(range(1, len(filings) + 1))
    batch = Batch(
        "filings", "The request", rows, variables=own, undated=bool(rows["fiscal_year"].isna().all())
    )
    return _checked_rows([batch], batch.origin, inputs, stored, aliases, checks, population)


def _checked_rows(
    batches: Sequence[Batch],
    origin: str,
    inputs: TableInputs,
    stored: StoredModel,
    aliases: Mapping[str, str],
    checks: CheckOptions,
    population: pd.DataFrame | None = None,
) -> pd.DataFrame:
    from pdgate.expectations.rows import row_faults

    filings = pd.concat([batch.rows for batch in batches])
    by_row = pd.concat([row_faults(batch, checks).reindex(batch.rows.index) for batch in batches])
    faults = by_row.fillna("").to_numpy()
    sound = faults == ""
    if not sound.any():
        first = f" Row {filings.index[0]}: {faults[0]}" if len(faults) else ""
        raise RefusedError(f"{origin} has no row that passes the data checks.{first}")
    figures = filings.columns.intersection([*LINE_ITEMS, *stored.provenance["own_variables"]])
    if filings[figures].isna().all(axis=None):
        used = ", ".join(variable.name for variable in stored.model.used_variables)
        raise InputError(f"{origin} gives none of the model's variables ({used}). Add their line items.")
    rows = outside_filings(filings[sound], inputs, stored, aliases, population).set_axis(sound.nonzero()[0])
    faulty = filings[~sound].reindex(columns=["firm_id", "fiscal_year"]).set_axis((~sound).nonzero()[0])
    if len(faulty):
        rows = pd.concat([rows, faulty.astype({"fiscal_year": "Int64"})]).sort_index()
    return rows.assign(**{PROBLEM: faults})


def sufficiency_rule(stored: StoredModel) -> SufficiencyRule:
    if stored.model not in _RULES:
        _RULES[stored.model] = SufficiencyRule.of(stored.model, stored.provenance.get("usual_log_assets"))
    return _RULES[stored.model]


def problems_of(stored: StoredModel, rows: pd.DataFrame) -> pd.Series:
    """Why each row gets no PD: a failed data check, or insufficient data. Empty for a row that gets one."""
    found = sufficiency_rule(stored).problems(stored.model, rows)
    return rows[PROBLEM].astype("str").where(rows[PROBLEM] != "", found) if PROBLEM in rows else found


def rated_pds(stored: StoredModel, rows: pd.DataFrame) -> pd.Series:
    """Each row's PD, missing where `problems_of` gives a reason."""
    return pd.Series(stored.model.predict_pd(rows), index=rows.index).where(problems_of(stored, rows) == "")


def variable_columns(stored: StoredModel) -> list[str]:
    """The columns from which a row's PD, or its refusal, can be computed again."""
    return list(dict.fromkeys([*stored.inputs, *sufficiency_rule(stored).columns]))


def variable_headers(stored: StoredModel) -> dict[str, str]:
    """Each of `variable_columns` as `--variables` writes it. Databases ignore case, so clashes do too."""
    names, own = variable_columns(stored), stored.provenance["own_variables"]
    taken = {name.casefold() for name in [*_COLUMNS, *(name for name in names if name not in own)]}
    return {name: f"own_{name}" if name in own and name.casefold() in taken else name for name in names}


def score_table(
    rows: pd.DataFrame,
    stored: StoredModel,
    version: int,
    *,
    scenarios: bool = False,
    variables: bool = False,
    as_validated: bool = False,
    day: date | None = None,
    options: RatingOptions | None = None,
    health: str | None = None,
) -> pd.DataFrame:
    """Statuses are those of `day`, or today.

    `as_validated` gives each row the status of its own scoring date, and a PD even on insufficient data.
    """
    model, problems = stored.model, problems_of(stored, rows)
    sound = rows[rows[PROBLEM] == ""]
    scored = sound if as_validated else rows[problems == ""]
    pds = model.predict_pd(scored)
    scores = pd.DataFrame({"pd": pds, "grade": pd.array(model.grade(pds), dtype="str")}, index=scored.index)
    explained = model.explain(sound)
    explained.loc[~sound.index.isin(scored.index), list(REASONS)] = ""
    extras = [explained]
    if scenarios:
        extras.append(model.scenario_pds(scored).set_axis(scored.index))
    judged_on = rows["scoring_date"] if as_validated else day or date.today()
    status = statuses(
        rows["default_date"] <= rows["scoring_date"] if as_validated else rows["default_date"].notna(),
        problems != "",
        older_than(rows["period_end"], (options or RatingOptions()).outdated_months, judged_on),
    )
    context = rows[["name", "scoring_date", "macro_stale"]].assign(
        has_defaulted=rows["default_date"].notna(), problem=problems, status=status, model_health=health
    )
    table = (
        rows[["firm_id", "fiscal_year"]].join(scores).assign(model_version=version).join([*extras, context])
    )
    if variables:
        headers = {name: header for name, header in variable_headers(stored).items() if header not in table}
        table = table.join(rows[list(headers)].rename(columns=headers))
    return table


def warn_of_weak_rows(table: pd.DataFrame) -> None:
    weak = {
        "have no PD; `problem` says why": table["pd"].isna(),
        "keep the PD that validation saw, but could not be rated; `problem` says why": table["pd"].notna()
        & (table["status"] == INSUFFICIENT),
        "rest on an outdated statement; `status` marks them": table["status"] == OUTDATED,
        "rest on macro data that is too old for them; load newer values": table["macro_stale"].eq(True),
    }
    for predicate, affected in weak.items():
        if affected.any():
            log.warning("%s of %s rows %s.", f"{affected.sum():,}", f"{len(table):,}", predicate)
