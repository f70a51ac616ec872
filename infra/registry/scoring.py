"""The model to score with, and what is held against it."""

from pdgate.infra.registry.versions import model_to_score_with
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace


def model_and_health(
    workspace: Workspace, version: int | None, *, strict: bool = False
) -> tuple[int, StoredModel, str | None]:
    return *model_to_score_with(workspace, version), None
