"""A registered model as plain data."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.settings.schema import Recipe
from pdgate.models.horizons.curve import LaterYears
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.catalog import model_from_dict

STORED_FORMAT = 1
FILE_NAME = "model.json"
# A version is registered before it is judged, so its later years are a second file beside the first.
HORIZONS_FORMAT = 1
HORIZONS_FILE = "horizons.json"


@dataclass(frozen=True)
class StoredModel:
    """The fitted model, the settings by which its rows are built, and where it came from.

    `provenance` has snapshot, as_of, seed, settings, policy and packages.
    """

    model: PDModel
    recipe: Recipe
    provenance: dict[str, Any]
    later_years: LaterYears | None = None

    @property
    def inputs(self) -> list[str]:
        """The table columns that scoring reads, at any horizon."""
        return list(
            dict.fromkeys([*self.model.inputs, *(self.later_years.inputs if self.later_years else ())])
        )

    def for_horizon(self, years: int) -> Self:
        """For twelve months, without the later years, so that their many variables are not needed."""
        return self if years > 1 else replace(self, later_years=None)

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

    def with_later_years(self, raw: bytes) -> Self:
        """This model with the later years that `later_years_bytes` stored."""
        try:
            content = json.loads(raw)
            if content["format"] <= HORIZONS_FORMAT:
                return replace(self, later_years=LaterYears.from_dict(content["later_years"]))
        except (ValueError, KeyError, TypeError, IndexError) as error:
            raise InputError(f"{HORIZONS_FILE} is damaged ({error!r}). Restore it from a backup.") from error
        raise InputError("This model's later years were stored by a newer pdgate. Upgrade pdgate.")


def later_years_bytes(later_years: LaterYears, provenance: dict[str, Any]) -> bytes:
    content = {"format": HORIZONS_FORMAT, "provenance": provenance, "later_years": later_years.to_dict()}
    return json.dumps(content, allow_nan=False).encode()
