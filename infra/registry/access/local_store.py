"""The workspace's own MLflow store: made whole, upgraded with MLflow, and moved with the folder."""

import json
import logging
import shutil
import subprocess
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

from pdgate.core import atomic
from pdgate.core.errors import PdgateError
from pdgate.infra.registry.access.mlflow_internals import create_store, relocate_artifacts
from pdgate.infra.workspace import Workspace

STORE_FORMAT = 1
log = logging.getLogger(__name__)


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
    wanted = {"format": STORE_FORMAT, "artifacts": artifact_root(workspace), "mlflow": _installed()}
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
                relocate_artifacts(path, str(found["artifacts"]), artifact_root(workspace))
            atomic.write_text(marker, json.dumps(wanted))
    return sqlite_uri(path)


@cache
def _installed() -> str:
    return metadata.version("mlflow")


def _read(marker: Path) -> dict[str, object]:
    return dict(json.loads(marker.read_bytes())) if marker.exists() else {}


def _create(path: Path, artifacts: str) -> None:
    """Migrations that are cut short leave a file that MLflow refuses, so it gets its name only when whole."""
    with atomic.replacing(path) as scratch:
        create_store(sqlite_uri(scratch), artifacts)


def _upgrade(path: Path) -> None:
    log.info("Bringing the MLflow store up to MLflow %s", _installed())
    with atomic.replacing(path) as scratch:
        shutil.copyfile(path, scratch)
        command = [sys.executable, "-m", "mlflow", "db", "upgrade", sqlite_uri(scratch)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=path.parent, check=False)
        if done.returncode:
            raise PdgateError(
                f"MLflow {_installed()} could not upgrade {path}, which is unchanged: "
                f"{done.stderr.strip().splitlines()[-1]}. If a newer MLflow wrote it, install that one."
            )
