"""The exposures on which capital and stress tests are computed, and their capital."""

import logging
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.scoring.scores import PROBLEM, problems_of
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace
from pdgate.models.capital import Book
from pdgate.models.long_run.rates import LongRun
from pdgate.models.options import CapitalOptions
from pdgate.models.ratings.status import DEFAULTED

AMOUNTS = ("exposure", "rwa", "capital", "expected_loss")
_TERMS = ("exposure", "lgd", "maturity")
log = logging.getLogger(__name__)


def capital_options(workspace: Workspace, rules: str | None) -> CapitalOptions:
    options = workspace.settings.capital
    return options.model_copy(update={"rules": rules}) if rules else options


def book_of_filings(workspace: Workspace, rows: pd.DataFrame, exposures: Path | None) -> Book:
    """One row for each exposure or, without a file of them, for each firm that still files."""
    if (faulty := rows[rows[PROBLEM] != ""]).size:
        raise RefusedError(
            f"{len(faulty):,} filings fail a data check, so the totals would be short. Mend them first. "
            f"Firm {faulty['firm_id'].iloc[0]}: {faulty[PROBLEM].iloc[0]}"
        )
    latest = rows.sort_values("fiscal_year", na_position="first", kind="stable").drop_duplicates(
        "firm_id", keep="last"
    )
    return _book(workspace, latest, latest["default_date"].notna(), exposures, "has no filing. Load one")


def book_of_ratings(workspace: Workspace, ratings: pd.DataFrame, exposures: Path | None) -> Book:
    """`book_of_filings` for the ratings that stand."""
    defaulted = ratings["status"] == DEFAULTED
    return _book(workspace, ratings, defaulted, exposures, "has no issued rating. Run `pdgate rate`")


def _book(
    workspace: Workspace, firms: pd.DataFrame, defaulted: pd.Series, exposures: Path | None, unknown: str
) -> Book:
    if exposures is None:
        rows = firms[is_standing(firms, defaulted)].reset_index(drop=True)
        if left_out := len(firms) - len(rows):
            log.info("Left out: %s firms that have defaulted or stopped filing.", f"{left_out:,}")
        return Book(rows, rows[[]])
    terms = _read_exposures(workspace, exposures, firms["firm_id"], firms["firm_id"][defaulted], unknown)
    return Book(
        terms[["firm_id"]].merge(firms, how="left"), terms.drop(columns="firm_id").reset_index(drop=True)
    )


def is_standing(latest: pd.DataFrame, defaulted: pd.Series) -> pd.Series:
    """Of each firm's latest filing, whether it is among the last two fiscal years' and not in default."""
    year = latest["fiscal_year"].astype("float64")
    return ~(defaulted | (year < year.max() - 1))


def scored_book(book: Book, stored: StoredModel, version: int) -> pd.DataFrame:
    """Each exposure's PD and grade, or the `problem` that leaves it without them."""
    problems = problems_of(stored, book.rows)
    rated = book.rows[problems == ""]
    pds = stored.model.predict_pd(rated)
    scores = pd.DataFrame({"pd": pds, "grade": pd.array(stored.model.grade(pds), dtype="str")}, rated.index)
    return book.rows[["firm_id", "fiscal_year"]].join(scores).assign(model_version=version, problem=problems)


def issued_scores(book: Book) -> pd.DataFrame:
    """`scored_book` for a book of ratings: what was issued, with any override."""
    return book.rows[["firm_id", "fiscal_year", "pd", "grade", "model_version", PROBLEM]]


def portfolio_capital(
    book: Book, scores: pd.DataFrame, options: CapitalOptions, long_runs: Mapping[int, LongRun]
) -> pd.DataFrame:
    """`scores` with their capital. It rests on `pd` or, given each version's long run, on `pd_long_run`."""
    table = scores.drop(columns=PROBLEM)
    if not long_runs:
        return table.join(book.capital(scores["pd"], options)).join(scores[PROBLEM])
    pds = pd.concat(
        long_run.pds_of(scores.loc[scores["model_version"] == version, "grade"])
        for version, long_run in long_runs.items()
    ).reindex(scores.index)
    return table.join(book.capital(pds, options)).assign(pd_long_run=pds).join(scores[PROBLEM])


def unrated_note(pds: pd.Series, exposure: pd.Series) -> str:
    """Empty if every exposure has a PD."""
    if not (unrated := pds.isna()).any():
        return ""
    return (
        f"{unrated.sum():,} of {len(pds):,} exposures, amounting to {exposure[unrated].sum():,.2f}, have no "
        "PD and are in none of the totals; `problem` says why."
    )


def _read_exposures(
    workspace: Workspace, path: Path, known: pd.Series, defaulted: pd.Series, unknown: str
) -> pd.DataFrame:
    from pdgate.infra.files.read import read_table

    terms = read_table(path, {"firm_id": "text", **dict.fromkeys(_TERMS, "number")}, workspace.settings.files)
    if absent := [name for name in ("firm_id", "exposure") if name not in terms]:
        raise InputError(f"{path} has no column {' or '.join(absent)}. Add it.")
    terms = terms[terms.columns.intersection(["firm_id", *_TERMS])]
    optional = terms.reindex(columns=["lgd", "maturity"]).astype("float64")
    faults = (
        ("firm_id", terms["firm_id"].isna(), "must name a firm"),
        ("firm_id", ~terms["firm_id"].isin(known), f"{unknown}, or remove the row"),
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
            cell = terms.loc[row, column]
            raise InputError(
                f"{path}, row {row}, column {column}: {'an empty cell' if pd.isna(cell) else cell} {remedy}."
            )
    return terms
