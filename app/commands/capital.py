"""Capital from the champion's PDs."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_out, columns, write_out
from pdgate.commands.score import add_choice_of_rows, chosen_rows
from pdgate.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from pdgate.infra.scoring.stored import StoredModel
    from pdgate.infra.workspace import Workspace
    from pdgate.models.capital import Book

    # The exposures, their scores, and the versions whose long-run PDs are wanted.
    Scored = tuple[Book, pd.DataFrame, dict[int, StoredModel]]

log = logging.getLogger(__name__)


def register(commands: Commands) -> None:
    capital = add_command(commands, "capital", _capital, "write Basel IRB risk weights and expected loss")
    add_portfolio(capital)
    capital.add_argument(
        "--pd",
        choices=("twelve-month", "long-run"),
        default="twelve-month",
        help="rest on each firm's own PD (the default), or on its grade's long-run PD",
    )
    capital.add_argument(
        "--issued",
        action="store_true",
        help="use the ratings that stand, with their overrides, and score nothing",
    )
    add_out(capital, required=True)


def add_portfolio(parser: argparse.ArgumentParser) -> None:
    add_choice_of_rows(parser)
    parser.add_argument(
        "--exposures", type=Path, metavar="F", help="firm_id and exposure, with lgd and maturity if they vary"
    )
    parser.add_argument(
        "--rules",
        choices=("basel2", "basel3"),
        help="the capital rules (basel2, unless [capital] says otherwise)",
    )


def _capital(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.scoring import portfolio
    from pdgate.infra.scoring.long_run import long_run_for, publish_long_run

    book, scores, models = (_issued if arguments.issued else _scored)(workspace, arguments)
    long_runs = {
        version: long_run_for(workspace, stored, arguments.as_of) for version, stored in models.items()
    }
    options = portfolio.capital_options(workspace, arguments.rules)
    table = portfolio.portfolio_capital(book, scores, options, long_runs)
    write_out(table, arguments.out)
    if note := portfolio.unrated_note(table["pd"], table["exposure"]):
        log.warning("%s", note)
    rated = table["pd"].notna()
    totals = {name: float(table[name][rated].sum()) for name in portfolio.AMOUNTS}
    pages = [str(publish_long_run(workspace, long_run, version)) for version, long_run in long_runs.items()]
    versions = sorted(map(int, table["model_version"].unique()))
    basis = f"{'long-run ' * bool(pages)}PDs {'issued by' if arguments.issued else 'from'} version"
    lines = [
        f"Wrote {len(table):,} exposures, on {basis} {', '.join(map(str, versions))}, to {arguments.out}.",
        columns(["", "Total"], ((name.replace("_", " "), f"{total:,.2f}") for name, total in totals.items())),
        *(f"Long-run PDs: {page}" for page in pages),
    ]
    data = {
        "rows": len(table),
        "model_version": max(versions, default=None),
        "out": str(arguments.out),
        **totals,
        "rules": options.rules,
        "pd_basis": arguments.pd,
        "issued": arguments.issued,
        "unrated": int((~rated).sum()),
        "unrated_exposure": float(table["exposure"][~rated].sum()),
        "long_run_reports": pages,
    }
    return Outcome("\n".join(lines), data)


def _scored(workspace: Workspace, arguments: argparse.Namespace) -> Scored:
    from pdgate.infra.scoring.portfolio import book_of_filings, scored_book

    rows, stored, version = chosen_rows(workspace, arguments)
    book = book_of_filings(workspace, rows, arguments.exposures)
    return book, scored_book(book, stored, version), {version: stored} if arguments.pd == "long-run" else {}


def _issued(workspace: Workspace, arguments: argparse.Namespace) -> Scored:
    from pdgate.infra.ratings.standing import standing_ratings
    from pdgate.infra.registry.scoring import model_and_health
    from pdgate.infra.scoring.portfolio import book_of_ratings, issued_scores

    if arguments.file or arguments.mapping or arguments.version is not None:
        raise InputError("--issued takes the ratings as they stand. Leave out FILE, --mapping and --version.")
    ratings = standing_ratings(workspace, arguments.as_of)
    if ratings.empty:
        when = f"had been issued by {arguments.as_of}" if arguments.as_of else "has been issued"
        raise InputError(f"No rating {when}. Run `pdgate rate`, or leave out --issued.")
    book = book_of_ratings(workspace, ratings, arguments.exposures)
    versions = map(int, book.rows["model_version"].unique()) if arguments.pd == "long-run" else ()
    return (
        book,
        issued_scores(book),
        {version: model_and_health(workspace, version)[1] for version in versions},
    )
