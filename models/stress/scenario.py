"""Scenario files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, StrictFloat, StrictInt, field_validator, model_validator

from pdgate.core.errors import InputError
from pdgate.core.options import Options
from pdgate.core.toml_options import parse_options, read_toml
from pdgate.models.horizons.options import MOST_YEARS

EXAMPLES = Path(__file__).with_name("examples")
KINDS = ("z", "past_years", "macro", "shocks")
SHOCKED_LINES = (
    "revenue",
    "operating_income",
    "interest_expense",
    "inventories",
    "receivables",
    "market_cap",
)
NEUTRAL = "neutral"
_FURTHEST_Z = 6
_LARGEST_RISE = 5


class Scenario(Options):
    """One path of years. It gives exactly one of `z`, `past_years`, `macro` and `shocks`."""

    name: str
    description: str = ""
    z: tuple[float | None, ...] | None = Field(
        None, description="Each year's systematic factor; None is neutral."
    )
    past_years: tuple[StrictInt, ...] | None = Field(
        None, description="Calendar years to live through again."
    )
    macro: dict[str, tuple[StrictFloat, ...]] | None = Field(
        None, description="By series, each year's value."
    )
    shocks: dict[str, StrictFloat] | None = Field(None, description="By line item, its change as a share.")
    years: StrictInt | None = Field(None, description="The years over which shocked firms are followed.")
    variable_cost_share: StrictFloat | None = Field(
        None,
        ge=0,
        le=1,
        description="Costs that move with revenue, as a share of it. Unset: the cost of sales.",
    )
    asset_correlation: StrictFloat | None = Field(None, gt=0, le=0.5, description="Unset: the policy's.")

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def length(self) -> int:
        if self.shocks is not None:
            return 1 if self.years is None else self.years
        return len(self.z or self.past_years or next(iter((self.macro or {}).values()), ()))

    @field_validator("name")
    @classmethod
    def _is_named(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("give the scenario a name")
        if name.strip().lower() == "baseline":
            raise ValueError("every run has a baseline already; give the scenario another name")
        return " ".join(name.split())

    @field_validator("past_years", mode="before")
    @classmethod
    def _one_is_a_path(cls, path: object) -> object:
        return path if isinstance(path, list | tuple) else [path]

    @field_validator("z", mode="before")
    @classmethod
    def _are_factors(cls, path: Any) -> object:
        values = path if isinstance(path, list | tuple) else [path]
        for year, value in enumerate(values, start=1):
            if value != NEUTRAL and not (type(value) in (int, float) and abs(value) <= _FURTHEST_Z):
                raise ValueError(
                    f'year {year} must be a number from -{_FURTHEST_Z} to {_FURTHEST_Z}, or "{NEUTRAL}". '
                    "-2.33 is the worst year in a hundred"
                )
        return [None if value == NEUTRAL else value for value in values]

    @field_validator("shocks")
    @classmethod
    def _are_shares(cls, shocks: dict[str, float]) -> dict[str, float]:
        if not shocks:
            raise ValueError("name a line item and its change, such as revenue = -0.2")
        for line, share in shocks.items():
            if line not in SHOCKED_LINES:
                raise ValueError(
                    f"{line} cannot be shocked; the other lines follow from {', '.join(SHOCKED_LINES)}"
                )
            lowest = -_LARGEST_RISE if line == "operating_income" else -1
            if not lowest <= share <= _LARGEST_RISE:
                raise ValueError(
                    f"{line} must be a share from {lowest} to {_LARGEST_RISE}; write -0.2 for a fall of 20%"
                )
        return shocks

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        given = [kind for kind in KINDS if getattr(self, kind) is not None]
        if len(given) != 1:
            raise ValueError(f"give one of {', '.join(KINDS)}; it has {' and '.join(given) or 'none'}")
        foreign = ["asset_correlation"] if self.shocks else ["years", "variable_cost_share"]
        if idle := [name for name in foreign if getattr(self, name) is not None]:
            raise ValueError(f"{idle[0]} has no effect in a scenario of {given[0]}; remove it")
        if self.macro and len({len(path) for path in self.macro.values()}) > 1:
            raise ValueError("the macro series differ in length; give each a value for every year")
        if not 1 <= self.length <= MOST_YEARS:
            raise ValueError(f"it runs for {self.length} years; give 1 to {MOST_YEARS}")
        return self


class _ScenarioFile(Options):
    format: Literal[1] = 1
    scenario: object = None


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def load_scenarios(sources: Sequence[str]) -> list[Scenario]:
    """The scenarios in these files. An example's name stands for its file."""
    scenarios: dict[str, Scenario] = {}
    for source in sources:
        path = _locate(source)
        content = read_toml(path)
        tables = parse_options(_ScenarioFile, content, path).scenario if "scenario" in content else None
        tables = [tables] if isinstance(tables, dict) else tables
        if not (isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)):
            raise InputError(f"{path} holds no scenario. Start each with the line [[scenario]].")
        for number, table in enumerate(tables, start=1):
            scenario = _parse(table, f"{path}, scenario {number}")
            if scenario.name in scenarios:
                raise InputError(
                    f"{path}, scenario {number}: {scenario.name!r} is taken. Give it another name."
                )
            scenarios[scenario.name] = scenario
    return list(scenarios.values())


def _parse(table: dict[str, Any], origin: str) -> Scenario:
    try:
        return parse_options(Scenario, table, origin)
    except InputError as error:
        # What is wrong with the table as a whole is reported as the fault of a file.
        raise InputError(str(error).replace(f"{origin}: the file: ", f"{origin}: ")) from None


def _locate(source: str) -> Path:
    if Path(source).is_file():
        return Path(source)
    if source in example_names():
        return EXAMPLES / f"{source}.toml"
    raise InputError(
        f"There is no scenario file {source}. Give a TOML file, or an example: {', '.join(example_names())}."
    )
