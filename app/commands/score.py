"""PDs from the champion."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_as_of, add_command, add_out, write_out

if TYPE_CHECKING:
    import pandas as pd

    from pdgate.infra.scoring.stored import StoredModel
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    score = add_command(commands, "score", _score, "write each firm's PD, grade and main reasons")
    add_choice_of_rows(score)
    score.add_argument("--all", action="store_true", help="every firm-year, as known on its scoring date")
    score.add_argument("--scenarios", action="store_true", help="add the PD under each phase of the cycle")
    score.add_argument("--variables", action="store_true", help="add the values of the model's variables")
    add_out(score, required=True)


def add_choice_of_rows(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="filings to use instead of the warehouse's"
    )
    parser.add_argument("--mapping", metavar="NAME_OR_FILE", help="how FILE's columns are to be read")
    parser.add_argument("--version", type=int, metavar="N", help="a model other than the champion")
    add_as_of(parser)


def chosen_rows(workspace: Workspace, arguments: argparse.Namespace) -> tuple[pd.DataFrame, StoredModel, int]:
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
    from pdgate.infra.scoring.scores import score_table, warn_of_weak_rows

    rows, stored, version = chosen_rows(workspace, arguments)
    table = score_table(
        rows,
        stored,
        version,
        scenarios=arguments.scenarios,
        variables=arguments.variables,
        as_validated=arguments.all and not arguments.file,
        day=arguments.as_of,
        options=workspace.settings.ratings,
    )
    warn_of_weak_rows(table)
    write_out(table, arguments.out)
    scored = int(table["pd"].notna().sum())
    return Outcome(
        f"Wrote {scored:,} PDs from version {version} ({stored.model.family}) to {arguments.out}.",
        {"rows": len(table), "scored": scored, "model_version": version, "out": str(arguments.out)},
    )
