"""Account maps: the files that say which accounts make up each line item."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from pdgate.core.errors import InputError
from pdgate.core.options import Options
from pdgate.core.toml_options import read_toml
from pdgate.infra.sources.accounts.names import bare_name, plain_id, plain_name
from pdgate.models.line_items import LINE_ITEMS

FORMAT_VERSION = 1
Statement = Literal["balance", "income", "cash_flow"]
Section = Literal["current", "noncurrent"]
Taxonomy = Literal["opendart", "sec"]


class Item(Options):
    """Where a line item is found, and how its lines are taken."""

    statement: Statement
    section: Section | None = None
    liability: bool = False
    add_lines: bool = False
    absolute: bool = False


class Rule(Options):
    """One way to find an item. docs/sources.md describes the fields."""

    item: str
    ids: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    pattern: re.Pattern[str] | None = None
    add_lines: bool = False
    both: bool = False
    placed: bool = False
    statement: Statement | None = None
    formula: str = Field("", pattern=r"^(\w+\??( [+-] \w+\??)*)?$")
    fallback: str = ""

    @field_validator("ids")
    @classmethod
    def _plain_ids(cls, ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(plain_id, ids))

    @field_validator("names")
    @classmethod
    def _plain_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(plain_name, names))

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if bool(self.formula) == bool(self.ids or self.names or self.pattern):
            raise ValueError("give either ids and names, or a formula")
        return self

    @cached_property
    def terms(self) -> list[tuple[int, str, bool]]:
        """The formula as (sign, item or id, whether it may be missing)."""
        found = re.findall(r"([+-]) (\w+)(\??)", f"+ {self.formula}")
        return [(1 if sign == "+" else -1, name, bool(mark)) for sign, name, mark in found]


class AccountMap(Options):
    """Items, and rules in the order in which they are tried."""

    version: int = Field(ge=1)
    source: Taxonomy
    items: dict[str, Item] = Field(default_factory=dict)
    rules: tuple[Rule, ...] = ()

    def statements_of(self, item: str) -> set[Statement]:
        """Every statement in which an item is looked for."""
        others = {rule.statement for rule in self.rules if rule.item == item and rule.statement}
        return {self.items[item].statement, *others}

    @cached_property
    def line_items(self) -> dict[str, set[Statement]]:
        """The items that the warehouse has a column for. The others only feed formulas."""
        return {item: self.statements_of(item) for item in self.items if item in LINE_ITEMS}

    def may_read(self, account_id: str, name: str) -> bool:
        """Whether any rule could take a line."""
        return account_id in self.ids or self._may_read_name(name)

    @cached_property
    def _may_read_name(self) -> Callable[[str], bool]:
        names = {bare_name(name) for rule in self.rules for name in rule.names}
        patterns = [rule.pattern for rule in self.rules if rule.pattern]

        @lru_cache(maxsize=100_000)
        def may_read(name: str) -> bool:
            bare = bare_name(name)
            return bare in names or any(pattern.fullmatch(bare) for pattern in patterns)

        return may_read

    @cached_property
    def ids(self) -> frozenset[str]:
        """Every id that a rule may read."""
        in_formulas = {name for rule in self.rules for _, name, _ in rule.terms} - self.items.keys()
        return frozenset(in_formulas.union(*(rule.ids for rule in self.rules)))


def load_account_map(source: Taxonomy, extensions: Iterable[str], home: Path) -> AccountMap:
    """The shipped map, behind the user's own rules for the same source and ahead of their fallbacks."""
    shipped = _read(Path(__file__).with_name(f"{source}.toml"))
    items, rules = dict(shipped.items), list[Rule]()
    for path in (home / Path(name).expanduser() for name in extensions):
        own = _read(path)
        if own.source == source:
            items |= own.items
            _check_items(path, own, items)
            rules += own.rules
    first, last = [rule for rule in rules if not rule.fallback], [rule for rule in rules if rule.fallback]
    return AccountMap(
        version=FORMAT_VERSION, source=source, items=items, rules=(*first, *shipped.rules, *last)
    )


def _read(path: Path) -> AccountMap:
    content = read_toml(path)
    if isinstance(version := content.get("version"), int) and version > FORMAT_VERSION:
        raise InputError(f"The account map {path} has version {version}. Upgrade pdgate to read it.")
    try:
        return AccountMap.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = " ".join(str(part + 1) if isinstance(part, int) else part for part in first["loc"])
        raise InputError(f"The account map {path}, {place}: {first['msg']}.") from None


def _check_items(path: Path, own: AccountMap, items: dict[str, Item]) -> None:
    if undeclared := [rule.item for rule in own.rules if rule.item not in items]:
        raise InputError(
            f"The account map {path} has a rule for {undeclared[0]!r}. Use one of {', '.join(items)}, "
            "or declare it under [items]."
        )
    used = {name for rule in own.rules for _, name, _ in rule.terms}
    if unused := [item for item in own.items if item not in LINE_ITEMS and item not in used]:
        raise InputError(
            f"The account map {path} declares {unused[0]!r}, which is neither a line item nor in a formula."
        )
