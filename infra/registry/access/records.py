"""What the registry holds, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass

# MLflow's error code for a model or a version that is not there.
MISSING = "RESOURCE_DOES_NOT_EXIST"


@dataclass(frozen=True)
class RegisteredModel:
    aliases: Mapping[str, int]
    tags: Mapping[str, str]


@dataclass(frozen=True)
class Version:
    """`source` is the address of the folder that holds the version's files."""

    number: int
    run_id: str | None
    source: str
    description: str
    tags: Mapping[str, str]


class NeedsClient(Exception):
    """A quick read could not answer for certain, so MLflow's own client is to be asked."""
