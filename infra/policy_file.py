"""The workspace's gate policy."""

from pathlib import Path

from pdgate.core.errors import InputError
from pdgate.core.toml_options import read_options
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.catalog import family_names
from pdgate.validation.policy import Policy, load_policy


def policy_of(workspace: Workspace, file: Path | None = None) -> Policy:
    """The workspace's policy, or that in `file`, which must exist."""
    policy = read_options(Policy, file) if file else load_policy(workspace.policy_file)
    if unknown := [name for name in policy.champion_families if name not in family_names()]:
        raise InputError(
            f"{file or workspace.policy_file}: champion_families names {', '.join(unknown)}. "
            f"Choose from {', '.join(family_names())}, or install the package that it comes from."
        )
    return policy
