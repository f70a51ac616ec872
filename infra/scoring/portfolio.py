"""Capital for the firms that a model has scored."""

import logging
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.scoring.scores import PROBLEM
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace
from pdgate.models.capital import capital_table

AMOUNTS = ("exposure", "rwa", "capital", "expected_loss")
_TERMS = ("exposure", "lgd", "maturity")
log = logging.getLogger(__name__)


def portfolio_capital(
    workspace: Workspace, rows: pd.DataFrame, stored: StoredModel, version: int, exposures: Path | None
) -> pd.DataFrame:
    """One row for each exposure or, without a file of them, for each firm that still files."""
    if (faulty := rows[rows[PROBLEM] != ""]).size:
        raise RefusedError(
            f"{len(faulty):,} filings fail a data check, so the totals would be short. Mend them first. "
            f"Firm {faulty['firm_id'].iloc[0]}: {faulty[PROBLEM].iloc[0]}"
        )
    latest = rows.sort_values("fiscal_year", na_position="first", kind="stable").drop_duplicates(
        "firm_id", keep="last"
    )
    book = _with_exposures(workspace, latest, exposures) if exposures else _going_concerns(latest)
    pds = stored.model.predict_pd(book)
    terms = {name: book[name].to_numpy(float) for name in _TERMS if exposures and name in book}
    capital = capital_table(
        pds, workspace.settings.capital, revenue=book["revenue"], currency=book["currency"], **terms
    )
    scores = book[["firm_id", "fiscal_year"]].assign(
        pd=pds, grade=stored.model.grade(pds), model_version=version
    )
    return scores.reset_index(drop=True).join(capital.reset_index(drop=True))


def _going_concerns(latest: pd.DataFrame) -> pd.DataFrame:
    year = latest["fiscal_year"].astype("float64")
    gone = latest["default_date"].notna() | (year < year.max() - 1)
    if gone.any():
        log.info("Left out: %s firms that have defaulted or stopped filing.", f"{gone.sum():,}")
    return latest[~gone]


def _with_exposures(workspace: Workspace, latest: pd.DataFrame, path: Path) -> pd.DataFrame:
    from pdgate.infra.files.read import read_table

    terms = read_table(path, {"firm_id": "text", **dict.fromkeys(_TERMS, "number")}, workspace.settings.files)
    if absent := [name for name in ("firm_id", "exposure") if name not in terms]:
        raise InputError(f"{path} has no column {' or '.join(absent)}. Add it.")
    terms = terms[terms.columns.intersection(["firm_id", *_TERMS])]
    optional = terms.reindex(columns=["lgd", "maturity"]).astype("float64")
    defaulted = latest.loc[latest["default_date"].notna(), "firm_id"]
    faults = (
        ("firm_id", ~terms["firm_id"].isin(latest["firm_id"]), "has no filing. Load one, or remove the row"),
        (
            "firm_id",
            terms["firm_id"].isin(defaulted),
            "has defaulted, so a PD does not apply. Remove the row",
        ),
        ("exposure", ~(terms["exposure"] >= 0), "must be an amount of zero or more"),
        ("lgd", (optional["lgd"] < 0) | (optional["lgd"] > 1), "must be a fraction, such as 0.45"),
        ("maturity", optional["maturity"] <= 0, "must be a positive number of years"),
    )
    for column, wrong, remedy in faults:
        if wrong.any():
            row = terms.index[wrong][0]
            raise InputError(f"{path}, row {row}, column {column}: {terms.loc[row, column]} {remedy}.")
    return terms.merge(latest.drop(columns=list(_TERMS), errors="ignore"), on="firm_id")
