"""In-memory DuckDB for building a table: a new database for many filings, and a standing one for a few."""

import queue
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from pdgate.core.arrays import Floats
from pdgate.infra.warehouse.connection import open_duckdb
from pdgate.models.ratios import MACROS

# Up to here, opening a database and planning the queries take longer than running them.
FEW_FILINGS = 200


class Engine:
    """Tables that are filled once and then queried."""

    def __init__(self) -> None:
        self.connection = open_duckdb(":memory:")
        self.connection.execute(f"SET temp_directory = ''; {MACROS}")

    def put(self, name: str, frame: pd.DataFrame, types: Mapping[str, str]) -> None:
        self.connection.register(name, frame)

    def create(self, name: str, query: str) -> None:
        self.connection.execute(f"CREATE TABLE {name} AS {query}")

    def fetch(self, query: str) -> pd.DataFrame:
        return self._run(query).df()

    def fetch_numbers(self, query: str) -> Iterator[Floats]:
        """Column by column, with NaN for NULL."""
        for column in self._run(query).fetchnumpy().values():
            yield np.ma.filled(np.ma.asarray(column, dtype=float), np.nan)

    def _run(self, query: str) -> duckdb.DuckDBPyConnection:
        return self.connection.execute(query)


class _StandingEngine(Engine):
    """Keeps its tables and its plans from one use to the next, so that the API answers quickly."""

    def __init__(self) -> None:
        super().__init__()
        # The optimiser shapes a plan to the rows at hand, and so would make it anew each time.
        self.connection.execute("SET threads = 1; PRAGMA disable_optimizer")
        self._plans: dict[str, str] = {}
        self._tables: list[str] = []
        self.uses = 0

    def put(self, name: str, frame: pd.DataFrame, types: Mapping[str, str]) -> None:
        columns = ", ".join(f'"{column}" {types[column]}' for column in frame.columns)
        self._empty(name, f"({columns})")
        self.connection.from_arrow(pa.Table.from_pandas(frame, preserve_index=False)).insert_into(name)

    def create(self, name: str, query: str) -> None:
        self._empty(name, f"AS {query} LIMIT 0")
        self._run(f"INSERT INTO {name} {query}")

    def _empty(self, name: str, definition: str) -> None:
        if name in self._tables:
            self._run(f"DELETE FROM {name}")
        else:
            self.connection.execute(f"CREATE TABLE {name} {definition}")
            self._tables.append(name)

    def _run(self, query: str) -> duckdb.DuckDBPyConnection:
        if query not in self._plans:
            self._plans[query] = f"plan_{len(self._plans)}"
            self.connection.execute(f"PREPARE {self._plans[query]} AS {query}")
        return self.connection.execute(f"EXECUTE {self._plans[query]}")


_IDLE: queue.SimpleQueue[_StandingEngine] = queue.SimpleQueue()
# Deleted rows and old plans stay in memory until the database is closed.
_MOST_USES = 500


@contextmanager
def engine_for(filings: int) -> Iterator[Engine]:
    if filings > FEW_FILINGS:
        engine = Engine()
        with engine.connection:
            yield engine
        return
    try:
        standing = _IDLE.get_nowait()
    except queue.Empty:
        standing = _StandingEngine()
    yield standing  # one that fails is dropped
    standing.uses += 1
    if standing.uses < _MOST_USES:
        _IDLE.put(standing)
