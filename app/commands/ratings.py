"""The ratings that were issued."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any

from pdgate.commands.base import (
    Commands,
    Outcome,
    add_as_of,
    add_command,
    add_out,
    add_reason,
    columns,
    write_out,
)
from pdgate.commands.score import add_strict
from pdgate.core.errors import InputError, RefusedError

if TYPE_CHECKING:
    import pandas as pd

    from pdgate.infra.workspace import Workspace

_SHOWN = 20


def register(commands: Commands) -> None:
    rate = add_command(commands, "rate", _rate, "issue the champion's ratings where something has changed")
    add_as_of(rate)
    add_strict(rate)
    add_out(rate)

    ratings = add_command(commands, "ratings", _ratings, "show the ratings that stood on a day, or a firm's")
    _add_on(ratings)
    ratings.add_argument("--firm", metavar="ID", help="every rating that this firm was given")
    ratings.add_argument("--verify", action="store_true", help="compute every rating again from its inputs")
    add_out(ratings)

    override = add_command(commands, "override", _override, "put a person's grade beside the model's")
    override.add_argument("firm", metavar="FIRM", help="the firm's id")
    action = override.add_mutually_exclusive_group(required=True)
    action.add_argument("--grade", metavar="G", help="the grade to give")
    action.add_argument(
        "--approve", action="store_true", help="approve the override that waits for this firm"
    )
    action.add_argument("--reject", action="store_true", help="reject it")
    override.add_argument("--until", type=_date, metavar="DATE", help="its last day; a year at most")
    add_reason(override)

    watchlist = add_command(commands, "watchlist", _watchlist, "list the firms to look at, worst first")
    _add_on(watchlist)
    add_out(watchlist)


def _add_on(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--on", type=_date, metavar="DATE", help="as at the end of this day; today if left out"
    )


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it as 2024-06-30") from None


def _rate(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.run import rate

    result, issued = rate(workspace, arguments.as_of, strict=arguments.strict)
    lines = [result.summary]
    if result.largest_moves:
        moves = (
            (move["firm_id"], move["previous_grade"], move["grade"], f"{move['notches']:+}", move["change"])
            for move in result.largest_moves
        )
        lines += ["", columns(["largest moves", "from", "to", "notches lost", "why"], moves)]
    return _written(issued, arguments, lines, asdict(result))


def _ratings(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.ledger import Ledger
    from pdgate.infra.ratings.overrides import waiting_overrides
    from pdgate.infra.ratings.standing import standing_ratings

    if arguments.verify:
        return _verify(workspace, arguments)
    if arguments.firm is not None:
        return _history(workspace, arguments)
    ledger, day = Ledger(workspace), arguments.on or date.today()
    ledger.last_run()
    ledger.check_files()
    table = standing_ratings(workspace, day, inputs=arguments.out is not None)
    statuses = {str(status): int(count) for status, count in table["status"].value_counts().items()}
    overridden, waiting = int(table["override"].notna().sum()), waiting_overrides(workspace)
    counted = ", ".join(f"{status} {count:,}" for status, count in statuses.items())
    lines = [
        f"{len(table):,} ratings stood on {day}: {counted}. Overridden: {overridden:,}."
        if len(table)
        else f"No rating stood on {day}. The first were issued on {ledger.entries[0].day}."
    ]
    if waiting:
        asked = ((one.firm_id, one.model_grade, one.grade, one.requested_by, one.reason) for one in waiting)
        lines += ["", columns(["awaiting approval", "model's", "asked", "by", "reason"], asked)]
    data = {
        "on": day,
        "rows": len(table),
        "statuses": statuses,
        "overridden": overridden,
        "head": ledger.head,
    }
    return _written(table, arguments, lines, {**data, "awaiting_approval": [asdict(one) for one in waiting]})


def _history(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.standing import firm_history

    table = firm_history(workspace, arguments.firm, arguments.on, inputs=arguments.out is not None)
    shown = ["issued_on", "fiscal_year", "status", "pd", "grade", "model_grade", "model_version", "change"]
    records = _records(table, [*shown, "model_pd", "back_filled", "override_until", "override_reason"])
    cells = ([*(_cell(row, name) for name in shown), "yes" if row["back_filled"] else ""] for row in records)
    data = {"firm_id": arguments.firm, "rows": len(table), "ratings": records}
    return _written(table, arguments, [columns([*shown, "back_filled"], cells)], data)


def _verify(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.ledger import Ledger
    from pdgate.infra.ratings.models import recompute

    if arguments.on or arguments.firm is not None:
        raise InputError("--verify checks the whole ledger. Leave out --on and --firm.")
    ledger = Ledger(workspace)
    ledger.last_run()
    ledger.check_files()
    count, wrong = recompute(ledger)
    verdict = f"{len(wrong):,} DIFFER; --out lists them" if len(wrong) else "all agree"
    lines = [
        f"The ledger is intact. {count:,} ratings were computed again, and {verdict}.",
        f"Head: {ledger.head}",
    ]
    outcome = _written(wrong, arguments, lines, {"rows": count, "differ": len(wrong), "head": ledger.head})
    return outcome._replace(status=RefusedError.exit_status if len(wrong) else 0)


def _override(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.overrides import approve_override, override, reject_override

    if arguments.grade is not None:
        made = override(workspace, arguments.firm, arguments.grade, arguments.reason, arguments.until)
    elif arguments.until:
        raise InputError("--until goes with --grade. An answer cannot change the request.")
    else:
        answer = approve_override if arguments.approve else reject_override
        made = answer(workspace, arguments.firm, arguments.reason)
    states = {
        "standing": f"stands until {made.until}, or the next statement",
        "awaiting_approval": "waits for someone else to approve it, with --approve or in the console",
        "rejected": "was rejected",
    }
    return Outcome(
        f"Firm {made.firm_id}: grade {made.grade} (PD {made.pd:.2%}) in place of the model's "
        f"{made.model_grade} ({made.model_pd:.2%}) {states[made.state]}.",
        asdict(made),
    )


def _watchlist(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.ratings.watchlist import watchlist
    from pdgate.models.ratings.watch import SIGNALS

    day = arguments.on or date.today()
    table = watchlist(workspace, day)
    lines = [f"Firms on the watch list on {day}: {len(table):,}."]
    if len(table):
        shown = ["firm_id", "grade", "pd", "why"]
        cells = ([_cell(row, name) for name in shown] for row in _records(table.head(_SHOWN), shown))
        lines += ["", columns(shown, cells)]
    if len(table) > _SHOWN and not arguments.out:
        lines.append(f"... and {len(table) - _SHOWN:,} more, which --out writes.")
    signals = {name: int(table[name].sum()) for name in SIGNALS}
    return _written(table, arguments, lines, {"on": day, "rows": len(table), "signals": signals})


def _records(table: pd.DataFrame, names: list[str]) -> list[dict[Any, Any]]:
    days = {name: table[name].dt.strftime("%Y-%m-%d") for name in names if table[name].dtype.kind == "M"}
    plain = table[names].assign(**days).astype(object)
    return plain.where(plain.notna(), None).to_dict("records")


def _cell(row: dict[str, Any], name: str) -> object:
    return f"{row[name]:.2%}" if name == "pd" and row[name] is not None else row[name]


def _written(
    table: pd.DataFrame, arguments: argparse.Namespace, lines: list[str], data: dict[str, Any]
) -> Outcome:
    if arguments.out:
        write_out(table, arguments.out)
        lines = [*lines, f"Wrote {len(table):,} rows to {arguments.out}."]
    return Outcome("\n".join(lines), {**data, "out": arguments.out and str(arguments.out)})
