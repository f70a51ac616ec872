"""Reaching MLflow, and saying plainly when it cannot be reached."""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from mlflow import MlflowClient, set_registry_uri, set_tracking_uri
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from pdgate.core.errors import PdgateError
from pdgate.infra.discovery.addresses import bypass_proxy
from pdgate.infra.discovery.running import running_servers
from pdgate.infra.registry import local_store
from pdgate.infra.workspace import Workspace

MODEL_NAME = "pdgate"

# MLflow's own patience with a dead server is several minutes for each call.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "1")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
logging.getLogger("mlflow").setLevel(logging.ERROR)
logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)  # it logs a traceback, then raises


def tracking_uri(workspace: Workspace) -> str:
    """The team's server, else that of `pdgate up`, else the workspace's own SQLite file."""
    if configured := workspace.settings.servers.mlflow_url:
        bypass_proxy(configured)
        return configured
    if (running := running_servers(workspace)) and running.mlflow_url:
        return running.mlflow_url
    return local_store.prepare(workspace)


@contextmanager
def mlflow_client(workspace: Workspace) -> Iterator[MlflowClient]:
    uri = f"the store in {workspace.mlflow}"
    try:
        uri = tracking_uri(workspace)
        # Parts of MLflow resolve artifact addresses through its global settings.
        set_tracking_uri(uri)
        set_registry_uri(uri)
        yield MlflowClient(uri, uri)
    except (MlflowException, SQLAlchemyError, sqlite3.Error) as error:
        cause = str(error).strip().splitlines()[0][:300]
        raise PdgateError(
            f"MLflow at {uri} failed: {cause}\nCheck that it is running, that its disk has room and that "
            "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD are set if it needs them. Then run the "
            "command again: nothing is lost."
        ) from error


def is_missing(error: MlflowException) -> bool:
    return bool(error.error_code == "RESOURCE_DOES_NOT_EXIST")
