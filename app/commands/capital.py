"""Capital from the champion's PDs."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_out, columns, write_out
from pdgate.commands.score import add_choice_of_rows, chosen_rows

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    capital = add_command(commands, "capital", _capital, "write Basel II IRB risk weights and expected loss")
    add_choice_of_rows(capital)
    capital.add_argument(
        "--exposures", type=Path, metavar="F", help="firm_id and exposure, with lgd and maturity if they vary"
    )
    add_out(capital, required=True)


def _capital(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.scoring.portfolio import AMOUNTS, portfolio_capital

    rows, stored, version = chosen_rows(workspace, arguments)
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
