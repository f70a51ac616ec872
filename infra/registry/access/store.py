"""The workspace's registered model in MLflow.

Importing MLflow takes seconds, so reads go straight to the SQLite file or the REST API. Writes, and reads
that cannot be answered that way, go through MLflow's client. Nothing is cached, so an alias that was moved
by hand is seen at once.
"""

from __future__ import annotations

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from pdgate.core.errors import PdgateError, RefusedError
from pdgate.infra.registry.access import local_store
from pdgate.infra.registry.access.client import client_for, reaching_mlflow
from pdgate.infra.registry.access.mlflow_internals import SqliteReader, delete_artifacts
from pdgate.infra.registry.access.records import MISSING, NeedsClient, RegisteredModel, Version
from pdgate.infra.workspace import Workspace

if TYPE_CHECKING:
    from mlflow import MlflowClient

    from pdgate.infra.registry.access.rest import RestReader

ALIAS = "champion"
HEAD_TAG = "history_head"
PRUNED_TAG = "pruned"
# The folder, among its run's artifacts, that holds a version's files.
MODEL_FOLDER = "model"
LONGEST_DESCRIPTION = 5000


class RegistryStore:
    """Get one from `open_store`, or as `Registry.store`. It takes no lock and never moves the alias."""

    def __init__(self, workspace: Workspace, uri: str) -> None:
        self.workspace = workspace
        self.uri = uri
        self.model_name = workspace.settings.registry.model_name

    @cached_property
    def client(self) -> MlflowClient:
        return client_for(self.uri)

    @cached_property
    def _reader(self) -> SqliteReader | RestReader:
        if self.uri.startswith("sqlite:"):
            return SqliteReader(local_store.database(self.workspace), self.model_name)
        from pdgate.infra.registry.access.rest import RestReader

        return RestReader(self.uri, self.model_name)

    def model(self) -> RegisteredModel | None:
        with suppress(NeedsClient):
            return self._reader.model()
        with _unless_missing():
            found = self.client.get_registered_model(self.model_name)
            return RegisteredModel({name: int(n) for name, n in found.aliases.items()}, dict(found.tags))
        return None

    def champion(self) -> int | None:
        """The version that the alias names now."""
        model = self.model()
        return model.aliases.get(ALIAS) if model else None

    def version(self, number: int) -> Version | None:
        """None if there never was such a version, or it has been deleted."""
        if not 0 < number < 2**31:  # a server calls these malformed, not missing
            return None
        with suppress(NeedsClient):
            return self._reader.version(number)
        with _unless_missing():
            found = self.client.get_model_version(self.model_name, str(number))
            source, description = found.source or "", found.description or ""
            return Version(number, found.run_id or None, source, description, dict(found.tags))
        return None

    @contextmanager
    def file(self, version: Version, name: str) -> Iterator[Path]:
        """One of the version's files, to be read within the block."""
        if (local := local_path(version.source)) and (local / name).is_file():
            yield local / name
        else:
            with self.workspace.scratch() as folder:
                yield self._download(version, name, folder)

    def copy_run_files(self, version: Version, folder: Path) -> None:
        """Copy into `folder` all that the version's run stored: `model/`, its verdict and its tables."""
        if (local := local_path(version.source)) and local.parent.parent.name == version.run_id:
            shutil.copytree(local.parent, folder, dirs_exist_ok=True)
        else:
            folder.mkdir(parents=True, exist_ok=True)
            self.client.download_artifacts(version.run_id or "", "", str(folder))

    def _download(self, version: Version, name: str, folder: Path) -> Path:
        source = urlsplit(version.source)
        served = source.scheme == "mlflow-artifacts" and not source.netloc
        if served and not isinstance(self._reader, SqliteReader):
            with suppress(NeedsClient):
                (folder / name).write_bytes(self._reader.artifact(f"{source.path.strip('/')}/{name}"))
                return folder / name
        from mlflow.exceptions import MlflowException

        try:
            run_id = version.run_id or ""
            return Path(self.client.download_artifacts(run_id, f"{MODEL_FOLDER}/{name}", str(folder)))
        except (MlflowException, OSError) as error:
            raise PdgateError(
                f"The file {name} of version {version.number} cannot be fetched from MLflow: "
                f"{str(error)[:200]}\nCheck MLflow's artifact store, or restore the workspace from a backup."
            ) from error

    def ensure_model(self) -> None:
        """Make the registered model if need be, and refuse to add versions to another workspace's."""
        model, on_server = self.model(), self.workspace.settings.servers.mlflow_url
        if model is None:
            description = "Twelve-month PD. Only pdgate moves `champion`."
            self.client.create_registered_model(self.model_name, description=description)
        elif on_server and HEAD_TAG in model.tags and not self.workspace.history_file.exists():
            raise RefusedError(
                f"The model {self.model_name} at {self.uri} has a history of decisions, and this workspace "
                "has none. For another portfolio, set its own model_name under [registry]. For the same "
                "one, restore the workspace from a backup."
            )

    def tag_model(self, name: str, value: str) -> None:
        self.client.set_registered_model_tag(self.model_name, name, value)

    def annotate(
        self, number: int, *, tags: Mapping[str, str] | None = None, description: str | None = None
    ) -> None:
        """Set a version's tags and description. What stands already costs no write, nor MLflow's import."""
        version = self.version(number)
        if version is None:
            return
        for name, value in (tags or {}).items():
            if version.tags.get(name) != value:
                self.client.set_model_version_tag(self.model_name, str(number), name, value)
        if description is not None and (text := description[:LONGEST_DESCRIPTION]) != version.description:
            self.client.update_model_version(self.model_name, str(number), text)

    def delete_model_files(self, number: int) -> None:
        """Delete a version's model. The version, its tags and its verdict stay. Safe to repeat."""
        version, model = self.version(number), self.model()
        if version is None or model is None or not version.run_id:
            return
        if aliases := [alias for alias, named in model.aliases.items() if named == number]:
            raise RefusedError(f"Version {number} has the alias `{aliases[0]}`, so its model is kept.")
        with _unless_missing():
            delete_artifacts(self.client.get_run(version.run_id).info.artifact_uri, MODEL_FOLDER, self.uri)


@contextmanager
def open_store(workspace: Workspace) -> Iterator[RegistryStore]:
    with reaching_mlflow(workspace) as uri:
        yield RegistryStore(workspace, uri)


def local_path(uri: str) -> Path | None:
    """Where artifacts are, if they are plain files on this machine."""
    parts = urlsplit(uri)
    return Path(unquote(parts.path)) if parts.scheme == "file" else None


@contextmanager
def _unless_missing() -> Iterator[None]:
    from mlflow.exceptions import MlflowException

    try:
        yield
    except MlflowException as error:
        if error.error_code != MISSING:
            raise
