"""PDs and capital from the champion."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_as_of, add_command, add_out, columns, write_out

if TYPE_CHECKING:
    import pandas as pd

    from pdgate.infra.scoring.stored import StoredModel
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    score = add_command(commands, "score", _score, "write each firm's PD, grade and main reasons")
    _add_choice_of_rows(score)
    score.add_argument("--all", action="store_true", help="every firm-year, as known on its scoring date")
    score.add_argument("--scenarios", action="store_true", help="add the PD under each phase of the cycle")
    score.add_argument("--variables", action="store_true", help="add the values of the model's variables")
    add_out(score, required=True)

    capital = add_command(commands, "capital", _capital, "write Basel II IRB risk weights and expected loss")
    _add_choice_of_rows(capital)
    capital.add_argument(
        "--exposures", type=Path, metavar="F", help="firm_id and exposure, with lgd and maturity if they vary"
    )
    add_out(capital, required=True)


def _add_choice_of_rows(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="filings to use instead of the warehouse's"
    )
    parser.add_argument("--mapping", metavar="NAME_OR_FILE", help="how FILE's columns are to be read")
    parser.add_argument("--version", type=int, metavar="N", help="a model other than the champion")
    add_as_of(parser)


def _rows(workspace: Workspace, arguments: argparse.Namespace) -> tuple[pd.DataFrame, StoredModel, int]:
    from pdgate.infra.registry.versions import model_to_score_with
    from pdgate.infra.scoring.scores import file_rows, warehouse_rows

    version, stored = model_to_score_with(workspace, arguments.version)
    if arguments.file:
        rows = file_rows(workspace, stored, arguments.file, mapping=arguments.mapping, as_of=arguments.as_of)
    else:
        rows = warehouse_rows(
            workspace, stored, every_year=getattr(arguments, "all", False), as_of=arguments.as_of
        )
    return rows, stored, version


def _score(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.scoring.scores import score_table

    rows, stored, version = _rows(workspace, arguments)
    table = score_table(rows, stored, version, scenarios=arguments.scenarios, variables=arguments.variables)
    write_out(table, arguments.out)
    scored = int(table["pd"].notna().sum())
    return Outcome(
        f"Wrote {scored:,} PDs from version {version} ({stored.model.family}) to {arguments.out}.",
        {"rows": len(table), "scored": scored, "model_version": version, "out": str(arguments.out)},
    )


def _capital(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.scoring.portfolio import AMOUNTS, portfolio_capital

    rows, stored, version = _rows(workspace, arguments)
    table = portfolio_capital(workspace, rows, stored, version, arguments.exposures)
    write_out(table, arguments.out)
    totals = {name: float(table[name].sum()) for name in AMOUNTS}
    lines = columns(
        ["", "Total"], ((name.replace("_", " "), f"{total:,.2f}") for name, total in totals.items())
    )
    return Outcome(
        f"Wrote {len(table):,} exposures, on PDs from version {version}, to {arguments.out}.\n{lines}",
        {"rows": len(table), "model_version": version, "out": str(arguments.out), **totals},
    )
