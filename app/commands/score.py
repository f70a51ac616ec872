"""PDs from the champion."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_as_of, add_command, add_out, write_out
from pdgate.core.errors import InputError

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
    score.add_argument(
        "--horizons", type=int, choices=range(1, 6), metavar="N", help="add cumulative PDs to year N"
    )
    score.add_argument(
        "--no-exits", action="store_true", help="with --horizons: as if no firm left for another reason"
    )
    score.add_argument(
        "--long-run", action="store_true", help="add the grade's long-run PD, and write its report"
    )
    add_strict(score)
    add_out(score, required=True)


def add_choice_of_rows(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="filings to use instead of the warehouse's"
    )
    parser.add_argument("--mapping", metavar="NAME_OR_FILE", help="how FILE's columns are to be read")
    parser.add_argument("--version", type=int, metavar="N", help="a model other than the champion")
    add_as_of(parser)


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strict", action="store_true", help="refuse, with status 3, if the model is failing or tainted"
    )


def chosen_rows(workspace: Workspace, arguments: argparse.Namespace) -> tuple[pd.DataFrame, StoredModel, int]:
    from pdgate.infra.registry.scoring import model_and_health

    version, stored, _ = model_and_health(workspace, arguments.version)
    return _rows(workspace, stored, arguments), stored, version


def _rows(workspace: Workspace, stored: StoredModel, arguments: argparse.Namespace) -> pd.DataFrame:
    from pdgate.infra.scoring.scores import file_rows, warehouse_rows

    if arguments.file:
        return file_rows(workspace, stored, arguments.file, mapping=arguments.mapping, as_of=arguments.as_of)
    every_year = getattr(arguments, "all", False)
    return warehouse_rows(workspace, stored, every_year=every_year, as_of=arguments.as_of)


def _score(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.scoring import model_and_health
    from pdgate.infra.scoring.horizons import horizon_pds, require_later_years
    from pdgate.infra.scoring.scores import score_table, warn_of_weak_rows

    if arguments.no_exits and arguments.horizons is None:
        raise InputError("--no-exits applies to the later years. Add --horizons N.")
    version, stored, health = model_and_health(workspace, arguments.version, strict=arguments.strict)
    added: dict[str, object] = {}
    if arguments.horizons:
        added["empty_horizons"] = require_later_years(stored, version, arguments.horizons)
    rows = _rows(workspace, stored, arguments)
    table = score_table(
        rows,
        stored,
        version,
        scenarios=arguments.scenarios,
        variables=arguments.variables,
        as_validated=arguments.all and not arguments.file,
        day=arguments.as_of,
        options=workspace.settings.ratings,
        health=health,
    )
    warn_of_weak_rows(table)
    scored = int(table["pd"].notna().sum())
    text = f"Wrote {scored:,} PDs from version {version} ({stored.model.family}) to {arguments.out}."
    rated = table["problem"] == ""  # with --all, the others keep only the PD that validation saw
    if arguments.horizons:
        later = horizon_pds(
            stored, rows, table["pd"].where(rated), arguments.horizons, exits=not arguments.no_exits
        )
        table = table.join(later)
    if arguments.long_run:
        from pdgate.infra.scoring.long_run import long_run_for, publish_long_run

        long_run = long_run_for(workspace, stored, arguments.as_of)
        table["pd_long_run"] = long_run.pds_of(table["grade"].where(rated))
        added["long_run_report"] = str(publish_long_run(workspace, long_run, version))
        text += f"\nLong-run PDs: {added['long_run_report']}"
    write_out(table, arguments.out)
    statuses = {str(status): int(count) for status, count in table["status"].value_counts().items()}
    counts = {"rows": len(table), "scored": scored, "statuses": statuses}
    model = {"model_version": version, "model_health": health}
    return Outcome(text, {**counts, **model, "out": str(arguments.out), **added})
