"""Versions of the one registered model."""

import hashlib
import logging
from collections.abc import Mapping
from pathlib import Path

from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.registry.champion import VERDICT_TAG, Registry, open_registry
from pdgate.infra.registry.client import MODEL_NAME, is_missing
from pdgate.infra.registry.tracking import Run
from pdgate.infra.scoring.stored import FILE_NAME, StoredModel
from pdgate.infra.workspace import Workspace

_ARTIFACT = "model"
_HASH_TAG = "model_sha256"
log = logging.getLogger(__name__)


def ensure_registered_model(client: MlflowClient) -> None:
    try:
        client.get_registered_model(MODEL_NAME)
    except MlflowException as error:
        if not is_missing(error):
            raise
        client.create_registered_model(
            MODEL_NAME, description="Twelve-month PD. Only pdgate moves `champion`."
        )


def register_version(
    run: Run, stored: StoredModel, workspace: Workspace, *, passed: bool, tags: Mapping[str, str]
) -> tuple[int, str]:
    """Store the model with `run`, and register it with its verdict. Returns its version and file hash."""
    from pdgate.infra.registry.flavor import save_model

    with workspace.scratch() as folder:
        file = save_model(stored, folder)
        sha256 = hashlib.sha256(file.read_bytes()).hexdigest()
        run.attach(file.parent, _ARTIFACT)
    version = run.client.create_model_version(
        MODEL_NAME,
        f"{run.client.get_run(run.run_id).info.artifact_uri}/{_ARTIFACT}",
        run.run_id,
        tags={**tags, VERDICT_TAG: "passed" if passed else "failed", _HASH_TAG: sha256},
    )
    return int(version.version), sha256


def load_version(registry: Registry, version: int) -> StoredModel:
    """The very model that was validated as `version`."""
    try:
        registered = registry.client.get_model_version(MODEL_NAME, str(version))
    except MlflowException as error:
        if not is_missing(error):
            raise
        raise InputError(f"There is no version {version}. `pdgate history` lists them.") from None
    sha256 = registry.state.candidates.get(version, {}).get("sha256") or registered.tags.get(_HASH_TAG)
    if sha256 is None or not registered.run_id:
        raise InputError(f"Version {version} was not registered by pdgate. Use another, or roll back.")
    with registry.workspace.scratch() as folder:
        try:
            path = registry.client.download_artifacts(
                registered.run_id, f"{_ARTIFACT}/{FILE_NAME}", str(folder)
            )
        except (MlflowException, OSError) as error:
            raise PdgateError(
                f"The file of version {version} cannot be fetched from MLflow: {str(error)[:200]}\n"
                "Check MLflow's artifact store, or restore the workspace from a backup."
            ) from error
        return StoredModel.read(Path(path), sha256)


def champion_or(registry: Registry, version: int | None) -> int:
    """`version`, or the champion if none is given."""
    chosen = registry.champion if version is None else version
    if chosen is None:
        raise InputError(
            "There is no champion yet. Run `pdgate retrain`; `pdgate status` says where things stand."
        )
    return chosen


def model_to_score_with(workspace: Workspace, version: int | None) -> tuple[int, StoredModel]:
    with open_registry(workspace) as registry:
        version = champion_or(registry, version)
        stored = load_version(registry, version)
        if not registry.state.passed(version):
            log.warning("Version %d has no passing verdict on record. Its PDs are not validated.", version)
    return version, stored
