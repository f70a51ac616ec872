"""Opening DuckDB. A process that has the file open locks out all others, so connections are brief."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from pdgate.core import atomic
from pdgate.core.errors import PdgateError
from pdgate.infra.warehouse.schema import migrate
from pdgate.infra.workspace import Workspace

PATIENCE_SECONDS = 120
log = logging.getLogger(__name__)


def open_duckdb(database: Path | str) -> duckdb.DuckDBPyConnection:
    """A connection that never downloads an extension and draws no progress bar."""
    connection = duckdb.connect(database, config={"autoinstall_known_extensions": False})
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


def _open_when_free(path: Path) -> duckdb.DuckDBPyConnection:
    """Wait out a program other than pdgate, such as a notebook, that has the file open."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    announced = False
    while True:
        try:
            return open_duckdb(path)
        except duckdb.IOException as error:
            if "lock" not in str(error).lower() or time.monotonic() > deadline:
                raise
            if not announced:
                log.info("Waiting for another program to close %s", path)
                announced = True
            time.sleep(0.25)
