"""Reaching MLflow, and saying plainly when it cannot be reached. MLflow is imported only for a client."""

from __future__ import annotations

import logging
import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pdgate.core.errors import PdgateError
from pdgate.infra.discovery.addresses import bypass_proxy
from pdgate.infra.discovery.running import running_servers
from pdgate.infra.registry.access import local_store
from pdgate.infra.workspace import Workspace

if TYPE_CHECKING:
    from mlflow import MlflowClient

# MLflow's own patience with a dead server is several minutes for each call.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "1")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")


def tracking_uri(workspace: Workspace) -> str:
    """The team's server, else that of `pdgate up`, else the workspace's own SQLite file."""
    if configured := workspace.settings.servers.mlflow_url:
        bypass_proxy(configured)
        return configured
    if (running := running_servers(workspace)) and running.mlflow_url:
        return running.mlflow_url
    return local_store.prepare(workspace)


@contextmanager
def reaching_mlflow(workspace: Workspace) -> Iterator[str]:
    """The tracking URI, for a block in which a failure of MLflow becomes a message for the user."""
    uri = f"the store in {workspace.mlflow}"
    try:
        uri = tracking_uri(workspace)
        yield uri
    except _failures() as error:
        cause = str(error).strip().splitlines()[0][:300]
        raise PdgateError(
            f"MLflow at {uri} failed: {cause}\nCheck that it is running, that its disk has room and that "
            "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD are set if it needs them. Then run the "
            "command again: nothing is lost."
        ) from error


def _failures() -> tuple[type[Exception], ...]:
    if "mlflow" not in sys.modules:
        return (sqlite3.Error,)
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    return MlflowException, SQLAlchemyError, sqlite3.Error


def client_for(uri: str) -> MlflowClient:
    import mlflow

    logging.getLogger("mlflow").setLevel(logging.ERROR)
    logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)  # it logs a traceback, then raises
    # Parts of MLflow resolve artifact addresses through its global settings.
    mlflow.set_tracking_uri(uri)
    if mlflow.get_registry_uri() != uri:  # left unset, it follows a program's later set_tracking_uri
        mlflow.set_registry_uri(uri)
    return mlflow.MlflowClient(uri, uri)


@contextmanager
def mlflow_client(workspace: Workspace) -> Iterator[MlflowClient]:
    with reaching_mlflow(workspace) as uri:
        yield client_for(uri)
