"""The one way into the warehouse: check, quarantine, version, commit."""

import hashlib
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd

from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import DEFAULTS, KINDS, Kind
from pdgate.infra.identity import current_user
from pdgate.infra.warehouse import firms, quarantine, records
from pdgate.infra.warehouse.arrival import arrival_of
from pdgate.infra.warehouse.connection import connect
from pdgate.infra.warehouse.verdict import Verdict, check_batch
from pdgate.infra.warehouse.versioning import Changes, find_changes
from pdgate.infra.workspace import Workspace, new_dated_folder


@dataclass(frozen=True)
class Landed:
    """What became of a batch. The three counts add up to its rows.

    `batch_id` and `data_docs` are those of the earlier batch where the same rows had landed before, and
    None for a batch with no rows. `causes` are the commonest reasons for quarantine.
    """

    kind: str
    origin: str
    loaded: int = 0
    unchanged: int = 0
    quarantined: int = 0
    batch_id: int | None = None
    data_docs: Path | None = None
    notes: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()


def land(workspace: Workspace, batch: Batch, *, refuse: bool = True) -> Landed:
    """Land a batch whole, or raise RefusedError. Without `refuse`, any share of it may be quarantined."""
    return land_all(workspace, [batch], refuse=refuse)[0]


def land_all(workspace: Workspace, batches: Iterable[Batch], *, refuse: bool = True) -> list[Landed]:
    """Land the batches in order and in one transaction: if one is refused, none lands."""
    with ExitStack() as undo:
        with connect(workspace) as connection:
            landing = _Landing(workspace, connection, undo, refuse)
            landed = [landing.land(batch) for batch in batches]
        undo.pop_all()
    return landed


@dataclass(frozen=True)
class _Landing:
    workspace: Workspace
    connection: duckdb.DuckDBPyConnection
    undo: ExitStack
    refuse: bool

    def land(self, given: Batch) -> Landed:
        if given.rows.empty:
            return Landed(given.kind, given.origin, notes=given.notes)
        kind, connection = KINDS[given.kind], self.connection
        arrival = arrival_of(connection, given)
        batch, own_ids, stored = arrival.batch, arrival.own_ids, arrival.stored
        held = quarantine.still_held(connection)
        held = held[held["kind"] == kind.name]

        digest = _digest(given)
        earlier_id, earlier_docs = self._earlier(digest)
        # The same content again must not put back the rows that were mended since.
        held_cells = held["cells"] if earlier_id is None else quarantine.ever_held(connection)
        verdict = check_batch(self.workspace, arrival, held_cells, refuse=self.refuse)
        good = batch.rows.drop(index=verdict.bad.index) if len(verdict.bad) else batch.rows
        changes, overruled = _changes(kind, good, stored, earlier_id)
        answered = good if earlier_id is None else changes.rows
        names = quarantine.record_names(kind, answered) if len(held) else ()
        mended = quarantine.mended(held, names, batch.mends.values(), verdict.bad)

        notes = [*batch.notes, *verdict.warnings, *_notes(given, batch, changes, overruled, earlier_id)]
        loaded, quarantined = len(changes.rows), len(verdict.bad)
        landed = Landed(
            kind.name,
            batch.origin,
            loaded,
            len(given.rows) - loaded - quarantined,
            quarantined,
            earlier_id,
            earlier_docs,
            tuple(notes),
            tuple(verdict.causes),
        )
        if earlier_id is not None and not (loaded or len(verdict.newly_bad) or len(mended)):
            return landed

        batch_id = connection.execute("SELECT coalesce(max(batch_id), 0) + 1 FROM batches").fetchall()[0][0]
        records.declare_own_variables(connection, batch_id, batch.variables)
        # Rows keep the id that they came with, so that withdrawing an alias parts the firms again.
        rows = (
            changes.rows if own_ids is None else changes.rows.assign(firm_id=own_ids.loc[changes.rows.index])
        )
        records.append_versions(connection, kind, batch_id, rows)
        quarantine.release(connection, batch_id, mended)
        quarantine.hold(connection, batch_id, verdict.newly_bad)
        if kind is DEFAULTS or (kind.name == "filings" and stored.empty):
            notes += firms.unmatched_defaults(connection, records.current_aliases(connection))
        return self._record(replace(landed, batch_id=batch_id, notes=tuple(notes)), verdict, digest)

    def _earlier(self, digest: str) -> tuple[int | None, Path | None]:
        """The last batch that had the same content and still counts."""
        found = self.connection.execute(
            f"SELECT batch_id, data_docs FROM batches WHERE digest = ? AND {records.NOT_WITHDRAWN} ORDER BY "
            "1",
            [digest],
        ).fetchall()
        return (found[-1][0], self.workspace.home / found[-1][1]) if found else (None, None)

    def _record(self, landed: Landed, verdict: Verdict, digest: str) -> Landed:
        folder = new_dated_folder(self.workspace.checks, f"batch-{landed.batch_id}-{landed.kind}")
        self.undo.callback(shutil.rmtree, folder, ignore_errors=True)
        summary = (
            f"Batch {landed.batch_id}, {landed.kind}: {landed.loaded:,} rows loaded, "
            f"{landed.unchanged:,} unchanged, {landed.quarantined:,} quarantined."
        )
        verdict.write_docs(folder, [summary, *landed.notes])
        self.connection.execute(
            "INSERT INTO batches VALUES (?, ?, ?, ?, now() AT TIME ZONE 'UTC', ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                *(landed.batch_id, landed.kind, landed.origin, digest, current_user()),
                *(landed.loaded, landed.unchanged, landed.quarantined),
                *(verdict.batch.outcomes_from, verdict.batch.outcomes_until),
                verdict.as_json(list(landed.notes)),
                folder.relative_to(self.workspace.home).as_posix(),
            ],
        )
        return replace(landed, data_docs=folder)


def _changes(
    kind: Kind, good: pd.DataFrame, stored: pd.DataFrame, earlier_id: int | None
) -> tuple[Changes, int]:
    """The new versions. Rows that landed before never undo what later batches did; those are counted."""
    changes = find_changes(kind, good, stored, date.today())
    if earlier_id is None or changes.rows.empty:
        return changes, 0
    since = quarantine.record_names(kind, stored[stored["batch_id"] > earlier_id])
    overruled = changes.rows.index[quarantine.record_names(kind, changes.rows).isin(since)]
    return find_changes(kind, good.drop(index=overruled), stored, date.today()), len(overruled)


def _notes(given: Batch, batch: Batch, changes: Changes, overruled: int, earlier_id: int | None) -> list[str]:
    counts = {
        "rows repeat an earlier row exactly, and count as unchanged": len(given.rows) - len(batch.rows),
        "rows change stored values without saying when. They count as known from today, so training sees "
        "the earlier values. If the earlier batch was a mistake, withdraw both and load this one again": (
            changes.corrected_today
        ),
        "rows change values that were stored with the same publication date, and take their place": (
            changes.corrected_in_place
        ),
        f"rows were corrected after this content landed as batch {earlier_id}, and the corrections stand. "
        "To undo them, withdraw the batch that made them": overruled,
    }
    return [f"{batch.origin}: {count:,} {what}." for what, count in counts.items() if count]


def _digest(batch: Batch) -> str:
    """Of the content, whatever the file's name or format."""
    columns = sorted(batch.rows.columns)
    unreadable = [(cell.column, cell.text) for cell in batch.unreadable]
    said = (batch.kind, columns, sorted(batch.variables.items()), batch.outcomes_from, batch.outcomes_until)
    digest = hashlib.sha256(ascii((said, unreadable, sorted(batch.mends.values()))).encode())
    for column in columns:
        digest.update(pd.util.hash_pandas_object(batch.rows[column], index=False).to_numpy().tobytes())
    return digest.hexdigest()
