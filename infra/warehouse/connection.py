"""Opening DuckDB. A process that has the file open locks out all others, so connections are brief."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from pdgate.core import atomic
from pdgate.core.errors import PdgateError
from pdgate.infra.warehouse.schema import MIGRATIONS, migrate
from pdgate.infra.workspace import Workspace

PATIENCE_SECONDS = 120
log = logging.getLogger(__name__)


def open_duckdb(database: Path | str, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """A connection that never downloads an extension and draws no progress bar."""
    connection = duckdb.connect(database, read_only, config={"autoinstall_known_extensions": False})
    connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def connect(workspace: Workspace) -> Iterator[duckdb.DuckDBPyConnection]:
    """One transaction on the warehouse, committed only if the block succeeds."""
    path = workspace.warehouse_file
    with workspace.lock("warehouse"):
        try:
            if not path.exists():
                # DuckDB cannot reopen a file whose creation was cut short.
                with atomic.replacing(path) as scratch, open_duckdb(scratch) as fresh:
                    migrate(fresh)
            with _open_when_free(path) as connection:
                migrate(connection)
                connection.begin()
                yield connection
                connection.commit()
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise PdgateError(
                f"The warehouse {path} could not be read or written: {error}. "
                "Earlier batches are whole. Mend the cause and run the command again."
            ) from error


@contextmanager
def look(workspace: Workspace) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that leaves no trace: it takes no lock, and neither makes the file nor upgrades it."""
    path = workspace.warehouse_file
    try:
        if path.exists():
            with _open_when_free(path, read_only=True) as stored:
                if stored.execute("SELECT max(version) FROM schema_versions").fetchall() == [
                    (len(MIGRATIONS),)
                ]:
                    yield stored
                    return
        with open_duckdb(":memory:") as copy:
            if path.exists():
                quoted = str(path).replace("'", "''")
                copy.execute(f"ATTACH '{quoted}' AS stored (READ_ONLY)")
                copy.execute("COPY FROM DATABASE stored TO memory; DETACH stored")
            migrate(copy)
            yield copy
    except (duckdb.IOException, duckdb.FatalException) as error:
        raise PdgateError(f"The warehouse {path} could not be read: {error}.") from error


def _open_when_free(path: Path, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """Wait out a program other than pdgate, such as a notebook, that has the file open."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    announced = False
    while True:
        try:
            return open_duckdb(path, read_only=read_only)
        except duckdb.IOException as error:
            if "lock" not in str(error).lower() or time.monotonic() > deadline:
                raise
            if not announced:
                log.info("Waiting for another program to close %s", path)
                announced = True
            time.sleep(0.25)
