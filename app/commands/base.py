"""What the commands share. Like them, it imports only the standard library until it is used."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

    from pdgate.infra.workspace import Workspace

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


class Outcome(NamedTuple):
    """A command's result: `text` for people, `data` for --json, and the exit status."""

    text: str
    data: Mapping[str, object]
    status: int = 0


Handler: TypeAlias = "Callable[[Workspace, argparse.Namespace], Outcome]"


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    """They may stand before or after the command, so neither place may set a default."""
    parser.add_argument(
        "--home",
        metavar="DIR",
        default=argparse.SUPPRESS,
        help="the workspace ($PDGATE_HOME, or ./pdgate-home)",
    )
    parser.add_argument(
        "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
    )


def add_command(commands: Commands, name: str, handler: Handler, summary: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
    )
    parser.set_defaults(handler=handler, summary=summary)
    add_shared_options(parser)
    return parser


def add_as_of(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--as-of", type=past_date, metavar="DATE", help="use only what was known on this date"
    )


def add_out(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    parser.add_argument(
        "--out", type=_out_path, metavar="F", required=required, help="a .csv, .csv.gz or .parquet file"
    )


def add_reason(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--reason", type=_reason, required=True, help="why, for the record")


def write_out(frame: pd.DataFrame, path: Path) -> None:
    from pdgate.core import atomic
    from pdgate.core.spreadsheet import write_csv

    with atomic.replacing(path.resolve()) as scratch:
        if path.suffix.lower() == ".parquet":
            frame.to_parquet(scratch, index=False)
        else:
            write_csv(frame, scratch)


def columns(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows as aligned text."""
    lines = [
        list(header),
        *(["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def past_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it as 2024-06-30") from None
    if day > date.today():
        raise argparse.ArgumentTypeError(f"{text} is in the future, of which nothing is known")
    return day


def _out_path(text: str) -> Path:
    path = Path(text)
    if path.exists() and not path.is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a plain file; give a name such as out.csv")
    if path.suffix.lower() in (".xlsx", ".xls", ".json", ".html"):
        raise argparse.ArgumentTypeError(
            f"{path.suffix} is not written; use .csv, which Excel opens, or .parquet"
        )
    return path


def _reason(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("the reason must not be empty")
    return text.strip()
