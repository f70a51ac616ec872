"""Data into the warehouse and out of it."""

from __future__ import annotations

import argparse
import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, add_out, add_reason, columns, write_out
from pdgate.commands.dry_run import dry_run
from pdgate.core.errors import InputError, RefusedError

if TYPE_CHECKING:
    import pandas as pd

    from pdgate.flows.ingest import IngestResult
    from pdgate.infra.workspace import Workspace

KIND_NAMES = ("filings", "defaults", "macro", "prices", "balances", "aliases")
_ROWS_LISTED = 50


def register(commands: Commands) -> None:
    ingest = add_command(commands, "ingest", _ingest, "check files and load them into the warehouse")
    ingest.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="CSV, Excel, Parquet, HTML, ARFF or a service's file",
    )
    ingest.add_argument(
        "--kind", choices=KIND_NAMES, help="needed only where the columns do not make it plain"
    )
    ingest.add_argument("--mapping", metavar="NAME_OR_FILE", help="how the columns are to be read")
    ingest.add_argument(
        "--dry-run", action="store_true", help="tell how the files would be read and checked; load nothing"
    )

    export = add_command(commands, "export", _export, "write what the warehouse holds, in the input columns")
    export.add_argument("--kind", choices=KIND_NAMES, required=True, help="the kind of data to write")
    export.add_argument("--versions", action="store_true", help="every version, with known_on and batch_id")
    add_out(export, required=True)

    quarantine = add_command(
        commands, "quarantine", _quarantine, "list the bad rows, or write them out to mend"
    )
    quarantine.add_argument("--kind", choices=KIND_NAMES, help="only this kind of data")
    add_out(quarantine)

    add_command(commands, "batches", _batches, "list every batch that was loaded")

    withdraw = add_command(
        commands, "withdraw", _withdraw, "stop a batch that was loaded by mistake from counting"
    )
    withdraw.add_argument("batch", type=int, metavar="BATCH", help="its number in `pdgate batches`")
    add_reason(withdraw)


def _ingest(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.files.mapping import load_mapping

    # Slips are told at once, not after a server has started.
    load_mapping(arguments.mapping)
    for path in arguments.files:
        if not path.is_file():
            raise InputError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
    paths = [path.absolute() for path in arguments.files]
    if arguments.dry_run:
        return dry_run(workspace, paths, arguments.kind, arguments.mapping)

    from pdgate.flows.intake.reading import read_ahead
    from pdgate.infra.servers.prefect_server import prefect_api

    with (
        read_ahead(workspace, paths, arguments.kind, arguments.mapping),
        prefect_api(workspace, preload="pdgate.flows.ingest"),
    ):
        from pdgate.flows.ingest import ingest_flow

        result = ingest_flow(str(workspace.home), list(map(str, paths)), arguments.kind, arguments.mapping)
    counts = {"loaded": result.loaded, "unchanged": result.unchanged, "quarantined": result.quarantined}
    return Outcome(_summary(result), {**counts, "batches": [vars(batch) for batch in result.batches]})


def _summary(result: IngestResult) -> str:
    lines = []
    for batch in result.batches:
        lines.append(
            f"{batch.origin} ({batch.kind}): {batch.loaded:,} loaded, {batch.unchanged:,} unchanged, "
            f"{batch.quarantined:,} quarantined"
        )
        lines += [f"  {cause}" for cause in batch.causes]
        if batch.data_docs:
            lines.append(f"  Data Docs: {batch.data_docs / 'index.html'}")
    if result.quarantined:
        lines.append("`pdgate quarantine --out F` writes the bad rows; mend them there and ingest F.")
    return "\n".join(lines) or "The files hold no rows to load."


def _export(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.warehouse.store import Warehouse

    warehouse = Warehouse(workspace)
    rows = warehouse.versions(arguments.kind) if arguments.versions else warehouse.read(arguments.kind)
    write_out(rows, arguments.out)
    return Outcome(
        f"Wrote {len(rows):,} rows of {arguments.kind} to {arguments.out}.",
        {"kind": arguments.kind, "rows": len(rows), "out": str(arguments.out)},
    )


def _quarantine(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.expectations.kinds import KINDS
    from pdgate.infra.warehouse.quarantine import for_mending
    from pdgate.infra.warehouse.store import Warehouse

    held = Warehouse(workspace).quarantined()
    if arguments.kind:
        held = held[held["kind"] == arguments.kind]
    listing = held.drop(columns="cells").rename(columns={"source_row": "row"})
    data = {"quarantined": len(held), "rows": _records(listing)}
    if arguments.out:
        kinds = sorted(set(held["kind"])) or [arguments.kind or "filings"]
        if len(kinds) > 1:
            raise InputError(
                f"The quarantine holds {' and '.join(kinds)}. Choose one for the file with --kind."
            )
        write_out(for_mending(KINDS[kinds[0]], held), arguments.out)
        text = f"Wrote {len(held):,} rows to {arguments.out}. Mend them, then ingest it with no mapping."
        return Outcome(text, {**data, "out": str(arguments.out)})
    if held.empty:
        return Outcome("The quarantine is empty.", data)
    text = columns(
        ["Kind", "File", "Batch", "Row", "Record", "Reason"], listing.head(_ROWS_LISTED).to_numpy().tolist()
    )
    if len(held) > _ROWS_LISTED:
        text += f"\n... and {len(held) - _ROWS_LISTED:,} more. --out F writes them all."
    return Outcome(text, data)


def _batches(workspace: Workspace, _: argparse.Namespace) -> Outcome:
    from pdgate.infra.warehouse.store import Warehouse

    batches = _records(Warehouse(workspace).batches().drop(columns="checks"))
    lines = (
        [
            *(
                batch["batch_id"],
                str(batch["loaded_at"])[:16].replace("T", " "),
                batch["kind"],
                batch["origin"],
            ),
            *(f"{batch[count]:,}" for count in ("loaded", "unchanged", "quarantined")),
            batch["withdrawn"],
        ]
        for batch in batches
    )
    header = ["Batch", "When (UTC)", "Kind", "From", "Loaded", "Unchanged", "Quarantined", "Withdrawn"]
    return Outcome(
        columns(header, lines) if batches else "Nothing has been loaded yet.", {"batches": batches}
    )


def _withdraw(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.registry.status import after_withdrawal
    from pdgate.infra.warehouse.store import Warehouse

    again = Warehouse(workspace).withdraw(arguments.batch, arguments.reason)
    text = f"Batch {arguments.batch} no longer counts. Its rows stay on record."
    if again:
        text += f"\nRows that later files repeated from it went too. Load again: {', '.join(again)}."
    lines, fields = after_withdrawal(workspace, arguments.batch)
    ratings = _standing_ratings(workspace, arguments.batch)
    if ratings:
        lines.append(f"{ratings:,} standing ratings rest on it. Run `pdgate rate` to issue them afresh.")
    data = {"withdrawn": arguments.batch, "load_again": again, **fields, "standing_ratings": ratings}
    return Outcome("\n".join([text, *lines]), data)


def _standing_ratings(workspace: Workspace, batch: int) -> int | None:
    """None if the ledger cannot be trusted, which must not hide that the withdrawal is done."""
    from pdgate.infra.ratings.standing import ratings_on_batch
    from pdgate.infra.registry.champion import open_registry

    tainted: list[int] = []
    if workspace.history_file.exists():
        with open_registry(workspace) as registry:
            state = registry.state
        behind = {version: state.withdrawn_behind(version) for version in state.ever_champion}
        tainted = [version for version, gone in behind.items() if any(one.batch == batch for one in gone)]
    try:
        return ratings_on_batch(workspace, batch, tainted)
    except RefusedError as error:
        logging.getLogger(__name__).warning("The ratings that rest on it could not be counted: %s", error)
        return None


def _records(frame: pd.DataFrame) -> list[dict[str, object]]:
    records: list[dict[str, object]] = json.loads(frame.to_json(orient="records", date_format="iso"))
    return records
