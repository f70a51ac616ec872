"""Mapping files: what a user says about a file that its headers do not."""

import codecs
import re
from datetime import date
from importlib import resources
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from pdgate.core.errors import InputError
from pdgate.core.options import Options
from pdgate.core.toml_options import parse_options, read_toml

MAPPING_VERSION = 1
SIGNS = {"+": 1, "-": -1, "?": 0}
DateOrder = Literal["dmy", "mdy", "ymd"]


def _as_words(words: object) -> object:
    return [str(word) for word in (words if isinstance(words, list | tuple) else [words])]


def _as_alternatives(parts: object) -> object:
    return [parts] if isinstance(parts, list) and all(isinstance(part, str) for part in parts) else parts


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"not a regular expression ({error})") from None
    return pattern


Words = Annotated[tuple[str, ...], BeforeValidator(_as_words)]
Pattern = Annotated[str, AfterValidator(_compiles)]
# Lists of headers to add up, of which the first that a row fills in whole counts.
Sums = Annotated[tuple[tuple[str, ...], ...], BeforeValidator(_as_alternatives)]


class OwnVariable(Options):
    """A numeric column of the user's. `sign` is "+" where a higher value should raise the PD."""

    column: str | None = None
    sign: Literal["+", "-", "?"] = "?"

    @field_validator("sign", mode="before")
    @classmethod
    def _from_number(cls, sign: object) -> object:
        return {1: "+", -1: "-", 0: "?"}.get(sign, sign) if isinstance(sign, int) else sign


class DefaultMarks(Options):
    """How the `default` column marks defaults."""

    marks: Literal["this_row", "every_row", "from_this_row_on"] = "this_row"
    yes: Words = ()
    no: Words = ()


class Reshape(Options):
    """How a table that is not one row for each record is made so."""

    layout: Literal["years_in_headers", "items_in_rows"]
    transposed: bool = False
    pattern: Pattern | None = None
    latest_year: str | None = None
    item: str | None = None
    value: str | None = None
    asides: Words = ()

    @field_validator("pattern")
    @classmethod
    def _has_groups(cls, pattern: str | None) -> str | None:
        if pattern is not None and not {"item", "period"} <= set(re.compile(pattern).groupindex):
            raise ValueError("it needs the groups (?P<item>...) and (?P<period>...)")
        return pattern


class FileMapping(Options):
    """The contents of a mapping file. Every key may be left out."""

    version: int = Field(MAPPING_VERSION, ge=1)
    kind: str | None = None
    encoding: str | None = None
    separator: str | None = Field(None, min_length=1, max_length=1)
    sheet: str | None = None
    header_row: int | None = Field(None, ge=1)
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    missing: Words = ()
    unit: float | None = Field(None, gt=0)
    id_width: int | None = Field(None, ge=1, le=40)
    year_end_month: int | None = Field(None, ge=1, le=12)
    undated: bool = False
    outcomes_from: date | None = None
    outcomes_until: date | None = None
    ignore: tuple[str, ...] = ()
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, float] = Field(default_factory=dict)
    constants: dict[str, str | bool | int | float | date] = Field(default_factory=dict)
    variables: dict[str, OwnVariable] = Field(default_factory=dict)
    default: DefaultMarks = DefaultMarks()
    vendor: str | None = None
    id_from_file_name: bool | Pattern = False
    reshape: Reshape | None = None
    keep: dict[str, Words] = Field(default_factory=dict)
    drop: dict[str, Words] = Field(default_factory=dict)
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    sums: dict[str, Sums] = Field(default_factory=dict)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise ValueError('not a known encoding; try "utf-8", "cp949" or "cp1252"') from None
        return codecs.lookup(encoding).name

    @field_validator("units")
    @classmethod
    def _no_zero_unit(cls, units: dict[str, float]) -> dict[str, float]:
        if 0 in units.values():
            raise ValueError("a unit cannot be 0")
        return units

    @field_validator("variables", mode="before")
    @classmethod
    def _sign_alone(cls, variables: object) -> object:
        if not isinstance(variables, dict):
            return variables
        return {name: said if isinstance(said, dict) else {"sign": said} for name, said in variables.items()}

    @property
    def headers(self) -> list[str]:
        """The headers that the mapping speaks of."""
        own = (variable.column or name for name, variable in self.variables.items())
        return [*self.columns.values(), *own, *self.ignore, *self.selectors, *self.summands]

    @property
    def selectors(self) -> list[str]:
        """The headers of the columns by which rows are chosen, or whose cells are translated."""
        return [*self.keep, *self.drop, *self.values]

    @property
    def summands(self) -> list[str]:
        return [part for ways in self.sums.values() for parts in ways for part in parts]

    @property
    def lists_variables(self) -> bool:
        """An empty [variables] says that there are none."""
        return "variables" in self.model_fields_set


def shipped_mappings() -> list[str]:
    """The names of the mappings that come with pdgate."""
    names = (entry.name for entry in resources.files("pdgate.infra.mappings").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def load_mapping(source: "FileMapping | str | Path | None") -> FileMapping:
    """The mapping with this shipped name or at this path; an empty one for None."""
    if source is None or isinstance(source, FileMapping):
        return source or FileMapping()
    if str(source) in shipped_mappings():
        with resources.as_file(resources.files("pdgate.infra.mappings") / f"{source}.toml") as path:
            content = read_toml(path)
    elif Path(source).is_file():
        content = read_toml(Path(source))
    else:
        raise InputError(
            f"There is no mapping {source}. Give the path of a mapping file, or one of these names: "
            f"{', '.join(shipped_mappings())}."
        )
    version = content.get("version", MAPPING_VERSION)
    if isinstance(version, int) and version > MAPPING_VERSION:
        raise InputError(
            f"Mapping {source} has version {version}, and this pdgate reads up to {MAPPING_VERSION}. Upgrade "
            "pdgate."
        )
    mapping = parse_options(FileMapping, content, f"Mapping {source}")
    if mapping.outcomes_from and mapping.outcomes_until and mapping.outcomes_from > mapping.outcomes_until:
        raise InputError(f"Mapping {source}: outcomes_from is after outcomes_until. Swap or correct them.")
    return mapping
