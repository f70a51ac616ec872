"""MLflow runs."""

import math
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Metric, Param
from mlflow.exceptions import MlflowException

from pdgate.infra.identity import current_user
from pdgate.infra.registry import local_store
from pdgate.infra.registry.store import LONGEST_DESCRIPTION, RegistryStore, open_store
from pdgate.infra.workspace import Workspace

_LONGEST_NAME = 250
_LONGEST_PARAMETER = 6000


@dataclass(frozen=True)
class Run:
    """An open MLflow run."""

    store: RegistryStore
    experiment_id: str
    run_id: str

    @property
    def client(self) -> MlflowClient:
        return self.store.client

    def rename(self, name: str, description: str | None = None) -> None:
        """Name the run for what it did, once that is known."""
        self.client.update_run(self.run_id, name=name[:_LONGEST_NAME])
        if description:
            self.tag("mlflow.note.content", description[:LONGEST_DESCRIPTION])

    def log(
        self, *, params: Mapping[str, object] | None = None, metrics: Mapping[str, float | None] | None = None
    ) -> None:
        """Nested parameters get dotted names. Metrics that could not be computed are left out."""
        now = int(time.time() * 1000)
        self.client.log_batch(
            self.run_id,
            params=[Param(name, text[:_LONGEST_PARAMETER]) for name, text in _flatten(params or {})],
            metrics=[
                Metric(_safe(name), float(value), now, 0)
                for name, value in (metrics or {}).items()
                if value is not None and math.isfinite(value)
            ],
        )

    def tag(self, name: str, value: str) -> None:
        self.client.set_tag(self.run_id, name, value)

    def attach(self, path: Path, under: str) -> None:
        """Store a file in, or a folder as, the artifact folder `under`."""
        store = self.client.log_artifacts if path.is_dir() else self.client.log_artifact
        store(self.run_id, str(path), under)

    @contextmanager
    def child(self, name: str) -> Iterator["Run"]:
        with _open_run(self.store, self.experiment_id, name, {"mlflow.parentRunId": self.run_id}) as run:
            yield run


@contextmanager
def tracked_run(workspace: Workspace, name: str) -> Iterator[Run]:
    """A run in the workspace's experiment, marked as failed if the block fails."""
    with open_store(workspace) as store:
        client = store.client
        with workspace.lock("experiment"):
            experiment = client.get_experiment_by_name(store.model_name)
            # A team's server chooses where artifacts go.
            location = None if workspace.settings.servers.mlflow_url else local_store.artifact_root(workspace)
            experiment_id = (
                experiment.experiment_id
                if experiment
                else client.create_experiment(store.model_name, location)
            )
        with _open_run(store, experiment_id, name, {}) as run:
            yield run


@contextmanager
def _open_run(store: RegistryStore, experiment_id: str, name: str, tags: Mapping[str, str]) -> Iterator[Run]:
    client = store.client
    created = client.create_run(experiment_id, run_name=name, tags={"mlflow.user": current_user(), **tags})
    try:
        yield Run(store, experiment_id, created.info.run_id)
    except BaseException:
        with suppress(MlflowException):  # the first failure is the one to report
            client.set_terminated(created.info.run_id, "FAILED")
        raise
    client.set_terminated(created.info.run_id)


def _flatten(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield _safe(f"{prefix}{name}"), str(value)


def _safe(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)
