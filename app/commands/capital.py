"""Capital from the champion's PDs."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_out, columns, write_out
from pdgate.commands.score import add_choice_of_rows, chosen_rows

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace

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

    rows, stored, version = chosen_rows(workspace, arguments)
    book = portfolio.book_of_filings(workspace, rows, arguments.exposures)
    scores = portfolio.scored_book(book, stored, version)
    long_run = long_run_for(workspace, stored, arguments.as_of) if arguments.pd == "long-run" else None
    options = portfolio.capital_options(workspace, arguments.rules)
    table = portfolio.portfolio_capital(book, scores, options, long_run)
    write_out(table, arguments.out)
    if note := portfolio.unrated_note(table["pd"], table["exposure"]):
        log.warning("%s", note)
    rated = table["pd"].notna()
    totals = {name: float(table[name][rated].sum()) for name in portfolio.AMOUNTS}
    page = publish_long_run(workspace, long_run, version) if long_run else None
    lines = [
        f"Wrote {len(table):,} exposures, on {'long-run ' * bool(page)}PDs from version {version}, to {arguments.out}.",
        columns(["", "Total"], ((name.replace("_", " "), f"{total:,.2f}") for name, total in totals.items())),
        *([f"Long-run PDs: {page}"] if page else []),
    ]
    data = {
        "rows": len(table),
        "model_version": version,
        "out": str(arguments.out),
        **totals,
        "rules": options.rules,
        "pd_basis": arguments.pd,
        "unrated": int((~rated).sum()),
        "unrated_exposure": float(table["exposure"][~rated].sum()),
        "long_run_report": page and str(page),
    }
    return Outcome("\n".join(lines), data)
