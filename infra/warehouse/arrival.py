"""A batch beside what the warehouse holds of its firms, ready to be checked."""

from dataclasses import dataclass, replace

import duckdb
import pandas as pd

from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import ALIASES, KINDS
from pdgate.expectations.options import CheckOptions
from pdgate.expectations.rows import batch_rules, without_copies
from pdgate.expectations.rule import Rule
from pdgate.infra.warehouse import firms, records
from pdgate.infra.warehouse.store import latest
from pdgate.infra.warehouse.versioning import predecessors


@dataclass(frozen=True)
class Arrival:
    """`batch` has no copies of rows, and its aliases are resolved; `own_ids` are the ids it came with."""

    batch: Batch
    own_ids: pd.Series | None
    stored: pd.DataFrame

    def rules(self, options: CheckOptions) -> list[Rule]:
        kind = KINDS[self.batch.kind]
        before = predecessors(kind, self.batch.rows, self.stored)
        return batch_rules(self.batch, options, latest(self.stored, kind), predecessors=before)


def arrival_of(connection: duckdb.DuckDBPyConnection, given: Batch) -> Arrival:
    kind, batch, own_ids = KINDS[given.kind], given, None
    if "firm_id" in given.rows and kind is not ALIASES:
        aliases = records.current_aliases(connection)
        known = firms.stored_ids(connection) | set(aliases)
        batch = firms.with_lookalikes_noted(firms.with_zeros_restored(given, known), known)
        own_ids = batch.rows["firm_id"]
        batch = replace(batch, rows=batch.rows.assign(firm_id=firms.resolved(own_ids, aliases)))
    batch = without_copies(batch)
    wanted = None if own_ids is None else batch.rows["firm_id"].dropna().unique()
    return Arrival(batch, own_ids, records.read_versions(connection, kind, firms=wanted))
