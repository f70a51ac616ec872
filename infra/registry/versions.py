"""Versions of the one registered model."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.registry.access.records import Version
from pdgate.infra.registry.access.store import LONGEST_DESCRIPTION, MODEL_FOLDER, PRUNED_TAG
from pdgate.infra.registry.champion import VERDICT_TAG, Registry, read_registry
from pdgate.infra.scoring.stored import FILE_NAME, HORIZONS_FILE, StoredModel
from pdgate.infra.workspace import Workspace

if TYPE_CHECKING:
    from pdgate.infra.registry.access.tracking import Run

_HASH_TAG = "model_sha256"
log = logging.getLogger(__name__)


def register_version(
    run: Run,
    stored: StoredModel,
    workspace: Workspace,
    *,
    passed: bool,
    tags: Mapping[str, str],
    description: str = "",
) -> tuple[int, str]:
    """Store the model with `run`, and register it with its verdict. Returns its version and file hash."""
    from pdgate.infra.registry.access.environment import wheel_in, write_environment
    from pdgate.infra.registry.flavor import save_model

    with workspace.scratch() as folder:
        file = save_model(stored, folder)
        write_environment(folder)
        sha256 = hashlib.sha256(file.read_bytes()).hexdigest()
        run.attach(file.parent, MODEL_FOLDER)
    run.attach(wheel_in(workspace.runtime / "wheels"), MODEL_FOLDER, share=True)
    version = run.client.create_model_version(
        run.store.model_name,
        f"{run.client.get_run(run.run_id).info.artifact_uri}/{MODEL_FOLDER}",
        run.run_id,
        tags={**tags, VERDICT_TAG: "passed" if passed else "failed", _HASH_TAG: sha256},
        description=description[:LONGEST_DESCRIPTION],
    )
    return int(version.version), sha256


def load_version(registry: Registry, version: int) -> StoredModel:
    """The very model that was validated as `version`."""
    registered = _registered(registry, version)
    on_record = registry.state.candidates.get(version, {})
    with registry.store.file(registered, FILE_NAME) as path:
        stored = StoredModel.read(path, on_record.get("sha256") or registered.tags[_HASH_TAG])
    if later_years := on_record.get("horizons_sha256"):
        return stored.with_later_years(read_version_file(registry, version, HORIZONS_FILE, later_years))
    return stored


def add_version_file(registry: Registry, version: int, name: str, content: bytes) -> str:
    """Store a file beside the version's model, in place of any of that name. Returns its SHA-256."""
    if name == FILE_NAME:
        raise ValueError("A registered model is never replaced.")
    run_id = str(_registered(registry, version).run_id)
    with registry.workspace.scratch() as folder:
        (folder / name).write_bytes(content)
        registry.store.client.log_artifact(run_id, str(folder / name), MODEL_FOLDER)
    return hashlib.sha256(content).hexdigest()


def read_version_file(registry: Registry, version: int, name: str, sha256: str) -> bytes:
    """A file from `add_version_file`, refused unless it still has the hash that was recorded."""
    with registry.store.file(_registered(registry, version), name) as path:
        content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise RefusedError(
            f"The file {name} of version {version} was changed after it was recorded. Restore it from a "
            "backup, or roll back to another version."
        )
    return content


def _registered(registry: Registry, version: int) -> Version:
    registered = registry.store.version(version)
    on_record = registry.state.candidates.get(version, {}).get("sha256")
    if registered is None and on_record:
        raise InputError(f"Version {version} has been deleted from MLflow. Use another.")
    if registered is None:
        raise InputError(f"There is no version {version}. `pdgate history` lists them.")
    if day := registered.tags.get(PRUNED_TAG):
        raise InputError(
            f"Version {version} was pruned on {day}: its verdict and report remain, its model does not."
        )
    if not (registered.run_id and (on_record or _HASH_TAG in registered.tags)):
        raise InputError(f"Version {version} was not registered by pdgate. Use another, or roll back.")
    return registered


def champion_or(registry: Registry, version: int | None) -> int:
    """`version`, or the champion if none is given."""
    chosen = registry.champion if version is None else version
    if chosen is None:
        raise InputError(
            "There is no champion yet. Run `pdgate retrain`; `pdgate status` says where things stand."
        )
    return chosen


def model_to_score_with(workspace: Workspace, version: int | None) -> tuple[int, StoredModel]:
    with read_registry(workspace) as registry:
        version = champion_or(registry, version)
        stored = load_version(registry, version)
        if not registry.state.passed(version):
            log.warning("Version %d has no passing verdict on record. Its PDs are not validated.", version)
    return version, stored
