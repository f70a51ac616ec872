"""Vendors' layouts, each a file in mappings/vendors: how it is recognised, and the mapping that reads it."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from pydantic import Field

from pdgate.core.options import Options
from pdgate.infra.files.mapping import FileMapping, Pattern, Words

NO_VENDOR = "none"
_TABLES = ("units", "constants", "keep", "drop", "values", "sums")


class Signs(Options):
    """Each of `headers` matches a cell of one row, and each of `labels` the first cell of a row.

    A cell is tried in lower case, both as it is and as its letters and digits alone.
    """

    headers: tuple[Pattern, ...] = ()
    labels: tuple[Pattern, ...] = ()
    periods_in_headers: bool = False


class Vendor(Options):
    """`headers` are synonyms that hold for this vendor alone, the best first."""

    key: str
    name: str
    signs: Signs
    headers: dict[str, Words] = Field(default_factory=dict)
    mapping: FileMapping = FileMapping()
    # What amounts are in where the file does not say.
    unit: float | None = None
    currency: str | None = None
    # Unset where a vendor's other columns are mostly amounts that do not say so.
    offers_variables: bool = True
    # Set where the vendor's rules are a judgement, which a user who names the columns has already made.
    yields_to_columns: bool = False
    note: str | None = None
    refusal: str | None = None

    def under(self, said: FileMapping) -> FileMapping:
        """The vendor's mapping, overruled by whatever the user's says."""
        ours = self.mapping
        update: dict[str, Any] = {key: getattr(said, key) for key in said.model_fields_set}
        update |= {table: {**getattr(ours, table), **getattr(said, table)} for table in _TABLES}
        update["sums"] = {**{k: v for k, v in ours.sums.items() if k not in said.columns}, **said.sums}
        claimed = {text.casefold() for text in said.headers}
        update["ignore"] = (*(text for text in ours.ignore if text.casefold() not in claimed), *said.ignore)
        update["kind"] = said.kind or ours.kind
        return ours.model_copy(update=update)


@cache
def vendors() -> tuple[Vendor, ...]:
    """A file's `variants` come before it. Each is the vendor with some of its keys replaced."""
    found = []
    folder = resources.files("pdgate.infra.mappings") / "vendors"
    for file in sorted(folder.iterdir(), key=lambda entry: entry.name):
        content = tomllib.loads(file.read_text("utf-8")) | {"key": file.name.removesuffix(".toml")}
        variants: list[dict[str, Any]] = [*content.pop("variants", []), {}]
        found += [Vendor.model_validate(_replaced(content, variant)) for variant in variants]
    return tuple(found)


def _replaced(content: Mapping[str, Any], variant: Mapping[str, Any]) -> dict[str, Any]:
    mapping = {**content.get("mapping", {}), **variant.get("mapping", {})}
    return {**content, **variant, "mapping": mapping}
