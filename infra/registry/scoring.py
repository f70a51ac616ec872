"""The model to score with, and what is held against it."""

import logging

from pdgate.core.errors import RefusedError
from pdgate.infra.registry.champion import read_registry
from pdgate.infra.registry.health import health_in_words
from pdgate.infra.registry.versions import model_to_score_with
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace

log = logging.getLogger(__name__)


def model_and_health(
    workspace: Workspace, version: int | None, *, strict: bool = False
) -> tuple[int, StoredModel, str]:
    """A bank cannot stop lending, so a model in poor health is only warned of, unless `strict`."""
    version, stored = model_to_score_with(workspace, version)
    with read_registry(workspace) as registry:
        health = registry.state.health(version)
    if health.status != "passing":
        finding = f"Version {version} is {health_in_words(health)}"
        if strict:
            raise RefusedError(f"{finding} Nothing was written. Replace the model, or leave out --strict.")
        log.warning("%s `pdgate status` says more.", finding)
    return version, stored, health.status
