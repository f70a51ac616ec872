"""All that pdgate uses of MLflow beyond its documented interface.

pyproject.toml admits one minor release of MLflow for the sake of this file. Before widening that range, run
tests/infra/registry/test_store.py and tests/operations/test_serving.py.
"""

import io
import logging
import sqlite3
import sys
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pdgate.infra.registry.access.records import NeedsClient, RegisteredModel, Version

_OURS = "workspace = 'default' AND name = :name"
# MLflow stores absolute addresses of artifacts here, and has no call that changes them.
_ADDRESS_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


@dataclass(frozen=True)
class SqliteReader:
    """Reads one registered model from a store that is up to date with the installed MLflow."""

    database: Path
    name: str

    def model(self) -> RegisteredModel | None:
        key = {"name": self.name}
        with self._reading() as store:
            if not store.execute(f"SELECT 1 FROM registered_models WHERE {_OURS}", key).fetchone():
                return None
            aliases = store.execute(f"SELECT alias, version FROM registered_model_aliases WHERE {_OURS}", key)
            tags = store.execute(f"SELECT key, value FROM registered_model_tags WHERE {_OURS}", key)
            return RegisteredModel(dict(aliases), dict(tags))

    def version(self, number: int) -> Version | None:
        key, this = {"name": self.name, "number": str(number)}, f"{_OURS} AND version = :number"
        with self._reading() as store:
            found = store.execute(
                f"""SELECT run_id, source, description FROM model_versions
                    WHERE {this} AND current_stage != 'Deleted_Internal'""",
                key,
            ).fetchone()
            if found is None:
                return None
            run_id, source, description = found
            tags = store.execute(f"SELECT key, value FROM model_version_tags WHERE {this}", key)
            return Version(number, run_id or None, source or "", description or "", dict(tags))

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(f"{self.database.as_uri()}?mode=ro", uri=True, timeout=20)) as store:
                store.execute("BEGIN")
                yield store
        except sqlite3.Error as error:  # such as a write that was cut short, which only a writer can undo
            raise NeedsClient from error


def create_store(uri: str, artifacts: str) -> None:
    """A client would do this too, but would keep the file open and put artifacts in the working folder."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)
    SqlAlchemyStore(uri, artifacts).engine.dispose()  # type: ignore[no-untyped-call]


def relocate_artifacts(database: Path, old: str, new: str) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        for table, column in _ADDRESS_COLUMNS:
            connection.execute(
                f"""UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1)
                    WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'""",
                {"old": old, "new": new},
            )


def delete_artifacts(artifact_uri: str, folder: str, tracking_uri: str) -> None:
    """What `mlflow gc` does to a run's files. The client has no call for it."""
    from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

    get_artifact_repository(artifact_uri, tracking_uri).delete_artifacts(folder)  # type: ignore[no-untyped-call]


def adapt_scoring_server(text_columns: Collection[str]) -> None:
    """If this process is `mlflow models serve`, have it take CSV, and answer null where there is no PD.

    Its own reader refuses a signature with untyped columns. A typed signature would refuse whole numbers
    from Python callers, and with none, the industry 01110 would be read as 1110. Its own writer gives NaN,
    which is not JSON.
    """
    server: Any = sys.modules.get("mlflow.pyfunc.scoring_server")
    if server is None:
        return
    import pandas as pd
    from mlflow.exceptions import MlflowException

    write = server.predictions_to_json

    def parse_csv_input(csv_input: IO[str] | str, schema: object = None) -> pd.DataFrame:
        try:
            text = Path(csv_input).read_text("utf-8") if isinstance(csv_input, str) else csv_input.read()
            rows = pd.read_csv(io.StringIO(text), index_col=False)
            cells = pd.read_csv(
                io.StringIO(text), index_col=False, dtype=str, keep_default_na=False, na_values=[""]
            )
            return rows.assign(**{name: cells[name] for name in text_columns if name in rows})
        except ValueError as error:
            refusal: Any = MlflowException.invalid_parameter_value
            raise refusal(f"The request is not a CSV table: {error}") from None

    def predictions_to_json(answer: object, *arguments: object, **options: object) -> object:
        if isinstance(answer, pd.DataFrame):
            answer = answer.astype(object).where(answer.notna(), None)
        return write(answer, *arguments, **options)

    server.parse_csv_input, server.predictions_to_json = parse_csv_input, predictions_to_json
