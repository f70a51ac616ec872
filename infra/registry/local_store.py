"""The workspace's own MLflow store: made whole, upgraded with MLflow, and moved with the folder."""

import json
import logging
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import mlflow

from pdgate.core import atomic
from pdgate.core.errors import PdgateError
from pdgate.infra.workspace import Workspace

STORE_FORMAT = 1
log = logging.getLogger(__name__)

# MLflow stores absolute addresses of artifacts here, and has no call that changes them.
_ADDRESS_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def database(workspace: Workspace) -> Path:
    return workspace.mlflow / "mlflow.db"


def artifact_root(workspace: Workspace) -> str:
    return (workspace.mlflow / "artifacts").as_uri()


def sqlite_uri(path: Path) -> str:
    # SQLAlchemy reads the path as part of a URL.
    return "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")


def prepare(workspace: Workspace) -> str:
    """Make the store ready for this MLflow in this folder, and return its URI."""
    path, marker = database(workspace), workspace.mlflow / "store.json"
    wanted = {"format": STORE_FORMAT, "artifacts": artifact_root(workspace), "mlflow": mlflow.__version__}
    if path.exists() and _read(marker) == wanted:
        return sqlite_uri(path)
    with workspace.lock("mlflow-store"):
        found = _read(marker)
        if not path.exists():
            atomic.write_text(marker, json.dumps(wanted))
            _create(path, artifact_root(workspace))
        elif found != wanted:
            if found.get("mlflow") != wanted["mlflow"]:
                _upgrade(path)
            if "artifacts" in found:
                _relocate(path, str(found["artifacts"]), artifact_root(workspace))
            atomic.write_text(marker, json.dumps(wanted))
    return sqlite_uri(path)


def _read(marker: Path) -> dict[str, object]:
    return dict(json.loads(marker.read_bytes())) if marker.exists() else {}


def _create(path: Path, artifacts: str) -> None:
    """Migrations that are cut short leave a file that MLflow refuses, so it gets its name only when whole."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with atomic.replacing(path) as scratch:
        SqlAlchemyStore(sqlite_uri(scratch), artifacts).engine.dispose()  # type: ignore[no-untyped-call]


def _upgrade(path: Path) -> None:
    log.info("Bringing the MLflow store up to MLflow %s", mlflow.__version__)
    with atomic.replacing(path) as scratch:
        shutil.copyfile(path, scratch)
        command = [sys.executable, "-m", "mlflow", "db", "upgrade", sqlite_uri(scratch)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=path.parent, check=False)
        if done.returncode:
            raise PdgateError(
                f"MLflow {mlflow.__version__} could not upgrade {path}, which is unchanged: "
                f"{done.stderr.strip().splitlines()[-1]}. If a newer MLflow wrote it, install that one."
            )


def _relocate(path: Path, old: str, new: str) -> None:
    with closing(sqlite3.connect(path)) as connection, connection:
        for table, column in _ADDRESS_COLUMNS:
            connection.execute(
                f"""UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1)
                    WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'""",
                {"old": old, "new": new},
            )
