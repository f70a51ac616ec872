"""The workspace's gate policy."""

from pdgate.core.errors import InputError
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.catalog import FAMILIES
from pdgate.validation.policy import Policy, load_policy


def policy_of(workspace: Workspace) -> Policy:
    policy = load_policy(workspace.policy_file)
    if unknown := [name for name in policy.champion_families if name not in FAMILIES]:
        raise InputError(
            f"{workspace.policy_file}: champion_families names {', '.join(unknown)}. "
            f"Choose from {', '.join(FAMILIES)}."
        )
    return policy
