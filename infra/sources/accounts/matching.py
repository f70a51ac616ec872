"""Applying an account map to the lines of one company's statements."""

import json
import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pdgate.infra.sources.accounts.names import bare_name, names_a_part, plain_name
from pdgate.infra.sources.accounts.rules import AccountMap, Item, Rule, Section, Statement
from pdgate.infra.sources.records import Row


@dataclass(frozen=True, eq=False, slots=True)
class Line:
    """An account with an amount. `parent` is the line that it is known to be a part of."""

    statement: Statement | None  # None where the source does not say
    id: str
    name: str
    amount: float
    section: Section | None = None
    parent: "Line | None" = None
    is_asset: bool = False  # known to stand among the assets
    adds_up: bool = False  # with its neighbours, to their heading: so it is no total of them

    def __str__(self) -> str:
        return f"{self.id} {self.name}".strip()


@dataclass(frozen=True)
class Value:
    """An item's amount, and the accounts or rule that gave it."""

    amount: float
    origin: str
    lines: tuple[Line, ...] = field(default=(), compare=False)


def find_values(lines: Sequence[Line], accounts: AccountMap) -> dict[str, Value]:
    """The line items that `lines` give. An earlier rule beats a later one, and a line counts only once."""
    search = _Search(lines)
    taken: dict[str, list[Line]] = defaultdict(list)
    found_by: dict[str, int] = {}
    for position, rule in enumerate(accounts.rules):
        item = accounts.items[rule.item]
        if (
            not rule.formula
            and (item.add_lines or rule.item not in found_by)
            and (new := search.take(rule, item))
        ):
            taken[rule.item] += new
            found_by.setdefault(rule.item, position)
    for position, rule in enumerate(accounts.rules):
        if rule.item not in found_by and (new := search.take_despite_aside(rule, accounts.items[rule.item])):
            taken[rule.item], found_by[rule.item] = new, position
    added = {line for name, parts in taken.items() if accounts.items[name].add_lines for line in parts}
    values = {
        name: _total(outermost, accounts.items[name], accounts.rules[found_by[name]])
        for name, parts in taken.items()
        if (outermost := [line for line in parts if line.parent not in added])
    }
    for position, rule in enumerate(accounts.rules):
        if (
            rule.formula
            and position < found_by.get(rule.item, math.inf)
            and (value := _evaluate(rule, accounts.items[rule.item], values, search))
        ):
            values[rule.item] = value
            found_by[rule.item] = position
    return {name: value for name, value in values.items() if name in accounts.line_items}


def item_columns(
    values: Mapping[str, Value],
    accounts: AccountMap,
    present: Collection[Statement],
    about: Mapping[str, str],
) -> Row:
    """The line items and provenance of a filing, of which only the `present` statements were seen.

    An item that an unseen statement may hold is left out, so that it keeps its value in the warehouse.
    """
    row: Row = {
        item: values[item].amount if item in values else None
        for item, statements in accounts.line_items.items()
        if item in values or statements.issubset(present)
    }
    provenance = {**about, **{item: value.origin for item, value in values.items()}}
    if "interest_paid" in values and row.get("interest_expense", 0) is None:
        provenance["interest_expense"] = "not reported (fallback: interest_paid stands in for it in ratios)"
    return row | {"provenance": json.dumps(provenance, ensure_ascii=False, sort_keys=True)}


class _Search:
    """The lines that no rule has taken yet."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.by_id: dict[str, list[Line]] = defaultdict(list)
        self._by_name: dict[str, list[Line]] = defaultdict(list)
        self._by_bare_name: dict[str, list[Line]] = defaultdict(list)
        self._taken: set[Line] = set()
        for line in lines:
            self.by_id[line.id].append(line)
            self._by_name[plain_name(line.name)].append(line)
            self._by_bare_name[bare_name(line.name)].append(line)

    def take(self, rule: Rule, item: Item) -> list[Line]:
        with_id = [line for key in rule.ids for line in self.by_id.get(key, ())]
        with_name = [line for key in rule.names for line in self._by_name.get(key, ())]
        if rule.pattern:
            with_name += [
                line
                for name, lines in self._by_bare_name.items()
                if rule.pattern.fullmatch(name)
                for line in lines
            ]
        named = set(with_name)
        with_both = [line for line in with_id if line in named]
        # Companies misuse standard ids more often than standard names.
        ranked = with_both if rule.both else dict.fromkeys([*with_both, *with_name, *with_id])
        chosen = [line for line in ranked if line not in self._taken and _fits(line, rule, item)]
        if rule.add_lines and not item.add_lines:
            # One line of a statement is often tagged again, under another name, in a note.
            chosen = list({line.amount: line for line in reversed(chosen)}.values())[::-1]
        elif not item.add_lines:
            chosen = chosen[:1]
        self._taken.update(chosen)
        return chosen

    def take_despite_aside(self, rule: Rule, item: Item) -> list[Line]:
        """The line whose name fits but for an unknown aside. Several such lines are parts, not the whole."""
        alike = [line for key in rule.names for line in self._by_bare_name.get(key, ())]
        chosen = [line for line in alike if line not in self._taken and _fits(line, rule, item)]
        if rule.both or any(names_a_part(line.name) for line in chosen):
            return []
        if not item.add_lines:
            chosen = chosen[:1] if len({line.amount for line in chosen}) == 1 else []
        self._taken.update(chosen)
        return chosen


def _fits(line: Line, rule: Rule, item: Item) -> bool:
    if line.statement not in (None, rule.statement or item.statement) or (item.liability and line.is_asset):
        return False
    return item.section is None or line.section == item.section or (line.section is None and not rule.placed)


def _total(lines: list[Line], item: Item, rule: Rule) -> Value:
    amounts = [abs(line.amount) if item.absolute else line.amount for line in lines]
    total = sum(amounts)
    may_hold_total = sum(amount != 0 for amount in amounts) > 2 and not all(line.adds_up for line in lines)
    if may_hold_total and total == 2 * max(amounts):
        lines, total = [lines[amounts.index(max(amounts))]], max(amounts)
    return Value(total, _declared(" + ".join(map(str, lines)), rule), tuple(lines))


def _evaluate(rule: Rule, item: Item, values: Mapping[str, Value], search: _Search) -> Value | None:
    terms: list[tuple[int, str, float]] = []
    for sign, name, optional in rule.terms:
        if name in values:
            terms.append((sign, name, values[name].amount))
        elif lines := search.by_id.get(name):
            terms.append((sign, name, lines[0].amount))
        elif not optional:
            return None
    total = sum(sign * amount for sign, _, amount in terms)
    if not terms or (item.absolute and total < 0):
        return None
    text = " ".join(f"{'+' if sign > 0 else '-'} {name}" for sign, name, _ in terms).removeprefix("+ ")
    return Value(total, _declared(text, rule))


def _declared(origin: str, rule: Rule) -> str:
    return f"{origin} (fallback: {rule.fallback})" if rule.fallback else origin
