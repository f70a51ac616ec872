"""MLflow runs."""

import json
import math
import re
import shutil
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param
from mlflow.exceptions import MlflowException

from pdgate.infra.identity import current_user
from pdgate.infra.registry.access import local_store
from pdgate.infra.registry.access.store import LONGEST_DESCRIPTION, RegistryStore, local_path, open_store
from pdgate.infra.workspace import Workspace

_KIND_TAG, _MODEL_TRAINING = "mlflow.experimentKind", "custom_model_development"
_LONGEST_DIGEST = 36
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

    def log_dataset(self, path: Path, *, digest: str, name: str) -> None:
        """Record a Parquet file as what the run was trained on. The file stays where it is."""
        import pyarrow.parquet

        table = pyarrow.parquet.read_metadata(path)
        schema = [
            {"name": column.name, "type": _column_type(str(column.type)), "required": False}
            for column in table.schema.to_arrow_schema()
        ]
        dataset = Dataset(
            name,
            digest[:_LONGEST_DIGEST],
            "local",
            json.dumps({"uri": str(path)}),
            json.dumps({"mlflow_colspec": schema}),
            json.dumps({"num_rows": table.num_rows, "num_elements": table.num_rows * len(schema)}),
        )
        self.client.log_inputs(
            self.run_id, [DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])]
        )

    def tag(self, name: str, value: str) -> None:
        self.client.set_tag(self.run_id, name, value)

    def attach(self, path: Path, under: str, *, share: bool = False, copied: Collection[str] = ()) -> None:
        """Store a file in, or a folder as, the artifact folder `under`.

        With `share`, a store on this disk takes hard links instead, but for the names in `copied`. A link
        costs no room, and is no safeguard against an edit of the original.
        """
        root = local_path(self.client.get_run(self.run_id).info.artifact_uri) if share else None
        if root is not None:
            with suppress(OSError):  # some file systems have no links
                _link(path, root / under, copied)
                return
        store = self.client.log_artifacts if path.is_dir() else self.client.log_artifact
        store(self.run_id, str(path), under)

    @contextmanager
    def child(self, name: str) -> Iterator["Run"]:
        with _open_run(self.store, self.experiment_id, name, {"mlflow.parentRunId": self.run_id}) as run:
            yield run


@contextmanager
def tracked_run(workspace: Workspace, name: str) -> Iterator[Run]:
    """A run in the workspace's experiment, marked as failed if the block fails.

    Its tag `flow` keeps `name`, by which runs of one kind can be found however they are renamed.
    """
    with open_store(workspace) as store, _open_run(store, _experiment(store), name, {"flow": name}) as run:
        yield run


def runs_page(workspace: Workspace) -> str:
    """The experiment in a server's UI, which unless told shows its pages for language models, and no runs."""
    with open_store(workspace) as store:
        return f"{store.uri}/#/experiments/{_experiment(store)}/runs?workflowType=machine_learning"


def _experiment(store: RegistryStore) -> str:
    workspace, client = store.workspace, store.client
    with workspace.lock("experiment"):
        experiment = client.get_experiment_by_name(store.model_name)
        if experiment is None:
            # A team's server chooses where artifacts go.
            location = None if workspace.settings.servers.mlflow_url else local_store.artifact_root(workspace)
            return client.create_experiment(store.model_name, location, {_KIND_TAG: _MODEL_TRAINING})
        if _KIND_TAG not in experiment.tags:
            client.set_experiment_tag(experiment.experiment_id, _KIND_TAG, _MODEL_TRAINING)
        return str(experiment.experiment_id)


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


def _link(path: Path, folder: Path, copied: Collection[str]) -> None:
    files = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
    for file in files:
        target = folder / file.relative_to(path if path.is_dir() else path.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)
        if file.name in copied:
            shutil.copyfile(file, target)
        else:
            target.hardlink_to(file)


def _column_type(arrow: str) -> str:
    """MLflow's name for an Arrow type."""
    starts = {
        "boolean": ("bool",),
        "long": ("int", "uint"),
        "double": ("double", "float"),
        "datetime": ("date", "time"),
    }
    return next((name for name, start in starts.items() if arrow.startswith(start)), "string")


def _flatten(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield _safe(f"{prefix}{name}"), str(value)


def _safe(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)
