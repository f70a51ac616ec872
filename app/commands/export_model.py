"""A model for another system to score with."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command

if TYPE_CHECKING:
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "export-model", _export, "write a linear or additive model as an SQL query"
    )
    parser.add_argument("--version", type=int, metavar="N", help="a model other than the champion")
    parser.add_argument("--format", choices=["sql"], default="sql", help="sql, for DuckDB and PostgreSQL")
    parser.add_argument(
        "--table",
        default="variables",
        metavar="NAME",
        help="the table to read, as `score --variables` writes it; may be SCHEMA.NAME (default: variables)",
    )
    parser.add_argument("--out", type=_file, metavar="F", help="a file for the query, which is else printed")


def _file(text: str) -> Path:
    if Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is a folder; give a name such as model.sql")
    return Path(text)


def _export(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.core import atomic
    from pdgate.infra.registry.scoring import model_and_health
    from pdgate.infra.scoring.scores import sufficiency_rule, variable_headers
    from pdgate.models.export.sql import KEYS, columns_read, require_exportable, scoring_query

    version, stored, health = model_and_health(workspace, arguments.version)
    model, table, headers = stored.model, arguments.table, variable_headers(stored)
    require_exportable(model, version)
    rule = sufficiency_rule(stored)
    query = scoring_query(model, rule, table=table, version=version, headers=headers)
    columns = [*KEYS, *(headers[column] for column in columns_read(model, rule))]
    text = query.rstrip()
    if arguments.out:
        atomic.write_text(arguments.out.resolve(), query)
        text = (
            f"Wrote version {version} ({model.family}) to {arguments.out}. It reads these columns of "
            f"the table {table}: {', '.join(columns)}.\n"
            "The file does not follow a promotion or a rollback: export it again then."
        )
    about = {"model_version": version, "family": model.family, "model_health": health, "format": "sql"}
    out = arguments.out and str(arguments.out)
    return Outcome(text, {**about, "table": table, "columns": columns, "sql": query, "out": out})
