"""The warehouse as the rest of pdgate sees it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

import duckdb
import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import KINDS, Kind
from pdgate.infra.identity import current_user
from pdgate.infra.warehouse import quarantine, records
from pdgate.infra.warehouse.connection import connect, look
from pdgate.infra.workspace import Workspace


class Warehouse:
    """Each call is a transaction of its own, unless it is made inside `transaction`."""

    def __init__(self, workspace: Workspace, *, read_only: bool = False) -> None:
        self._workspace = workspace
        self._connect = look if read_only else connect
        self._connection: duckdb.DuckDBPyConnection | None = None

    @contextmanager
    def transaction(self) -> Iterator[duckdb.DuckDBPyConnection]:
        if self._connection is not None:
            yield self._connection
            return
        with self._connect(self._workspace) as self._connection:
            try:
                yield self._connection
            finally:
                self._connection = None

    def versions(
        self, kind: str, as_of: date | None = None, *, firms: Collection[str] | None = None
    ) -> pd.DataFrame:
        """Every version with `known_on` and `batch_id`, but for those dated as known after `as_of`.

        `known_on` is missing for a first version that gave no date: the caller applies the publication lag.
        """
        with self.transaction() as connection:
            return records.read_versions(connection, KINDS[kind], as_of=as_of, firms=firms)

    def read(
        self, kind: str, as_of: date | None = None, *, firms: Collection[str] | None = None
    ) -> pd.DataFrame:
        """The latest of `versions` for each record, in input columns."""
        return latest(self.versions(kind, as_of, firms=firms), KINDS[kind])

    def aliases(self) -> dict[str, str]:
        with self.transaction() as connection:
            return records.current_aliases(connection)

    def own_variables(self) -> dict[str, int]:
        """Each own variable with the sign that a mapping last gave it, or 0."""
        with self.transaction() as connection:
            query = f"""SELECT name, coalesce(arg_max(sign, batch_id), 0) FROM own_variables
                        WHERE {records.NOT_WITHDRAWN} GROUP BY name ORDER BY name"""
            return dict(connection.execute(query).fetchall())

    def batches(self) -> pd.DataFrame:
        """Every batch that landed. `withdrawn` holds the reason of one that no longer counts."""
        with self.transaction() as connection:
            return connection.execute(
                """SELECT batches.*, reason AS withdrawn, withdrawn_by
                   FROM batches LEFT JOIN withdrawals USING (batch_id) ORDER BY batch_id"""
            ).df()

    def quarantined(self) -> pd.DataFrame:
        with self.transaction() as connection:
            return quarantine.still_held(connection)

    def withdraw(self, batch_id: int, reason: str) -> list[str]:
        """Stop a batch that was loaded by mistake from counting. Its rows stay on record.

        Returns the origins of later batches whose unchanged rows may have been stored only by this one.
        """
        with self.transaction() as connection:
            live = dict(
                connection.execute(
                    f"SELECT batch_id, kind FROM batches WHERE {records.NOT_WITHDRAWN}"
                ).fetchall()
            )
            if batch_id not in live:
                raise InputError(f"There is no batch {batch_id} to withdraw. `pdgate batches` lists them.")
            if later := self._built_on(batch_id, KINDS[live[batch_id]]):
                raise InputError(
                    f"Later batches changed records of batch {batch_id} and took values and dates from it. "
                    f"Withdraw them first, in this order: {', '.join(map(str, later))}. Then load again "
                    "those to keep."
                )
            # Before the commit, so that no crash leaves a stale copy of the list.
            self._workspace.withdrawals_file.unlink(missing_ok=True)
            connection.execute(
                "INSERT INTO withdrawals VALUES (?, now() AT TIME ZONE 'UTC', ?, ?)",
                [batch_id, current_user(), reason],
            )
            leaning = connection.execute(
                f"""SELECT DISTINCT origin FROM batches WHERE {records.NOT_WITHDRAWN}
                    AND batch_id > ? AND kind = ? AND unchanged > 0 ORDER BY 1""",
                [batch_id, live[batch_id]],
            )
            return [origin for (origin,) in leaning.fetchall()]

    def _built_on(self, batch_id: int, kind: Kind) -> list[int]:
        """Later batches with versions of the same records, the newest first."""
        versions = self.versions(kind.name)[[*kind.key, "batch_id"]]
        own = versions.loc[versions["batch_id"] == batch_id, list(kind.key)]
        return sorted(
            set(versions[versions["batch_id"] > batch_id].merge(own)["batch_id"].tolist()), reverse=True
        )


def latest(versions: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    superseded = versions.duplicated(list(kind.key), keep="last")
    last = versions[~superseded] if superseded.any() else versions
    return last.drop(columns=["known_on", "batch_id"]).reset_index(drop=True)
