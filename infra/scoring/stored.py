"""A registered model as plain data."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.settings.schema import Recipe
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.catalog import model_from_dict

STORED_FORMAT = 1
FILE_NAME = "model.json"


@dataclass(frozen=True)
class StoredModel:
    """The fitted model, the settings by which its rows are built, and where it came from.

    `provenance` has snapshot, as_of, seed, settings, policy and packages.
    """

    model: PDModel
    recipe: Recipe
    provenance: dict[str, Any]

    def to_bytes(self) -> bytes:
        content = {
            "format": STORED_FORMAT,
            "model": self.model.to_dict(),
            "recipe": self.recipe.model_dump(mode="json"),
            "provenance": self.provenance,
        }
        return json.dumps(content, allow_nan=False).encode()

    @classmethod
    def read(cls, path: Path, sha256: str | None = None) -> Self:
        """The model in `path`, refused unless the file has the hash that was recorded for it."""
        raw = path.read_bytes()
        if sha256 is not None and hashlib.sha256(raw).hexdigest() != sha256:
            raise RefusedError(
                f"The model file {path.name} was changed after it was validated. Restore it from a backup, "
                "or roll back to another version."
            )
        content = json.loads(raw)
        if content["format"] > STORED_FORMAT:
            raise InputError("This model was stored by a newer pdgate. Upgrade pdgate.")
        recipe = Recipe.model_validate(content["recipe"])
        return cls(model_from_dict(content["model"]), recipe, content["provenance"])
