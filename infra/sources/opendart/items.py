"""The line items of one Korean filing, checked against the statements' own arithmetic."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pdgate.infra.sources.accounts.matching import Line, Value, find_values, item_columns
from pdgate.infra.sources.accounts.names import bare_name
from pdgate.infra.sources.accounts.rules import AccountMap, Statement
from pdgate.infra.sources.opendart.lines import statement_lines
from pdgate.infra.sources.opendart.sections import Printed, shortfalls
from pdgate.infra.sources.opendart.signs import settle_signs, term_of
from pdgate.infra.sources.records import Records, Row

DEBT = ("short_term_debt", "current_portion_of_long_term_debt", "long_term_debt")
_LIKE_DEBT = re.compile(r"(?!.*(?:할인|할증|조정|이자$|투자|보유|자기|관계사채)).*(?:차입|사채(?![권무]))")
_SHORT = "Debt may be understated, as the lines found fall short of a total"
_UNREAD = "Debt may be understated, as no rule of the account map takes or places a line"
_UNSETTLED = "Taken as printed, as no arithmetic shows whether a line labelled as a loss is one"


@dataclass
class Statements:
    """The lines of one filing. `labels_give_signs` marks a form that prints a loss unsigned."""

    accounts: AccountMap
    labels_give_signs: bool = False
    _lines: dict[str, list[Line]] = field(default_factory=dict)
    _shortfalls: list[str] = field(default_factory=list)

    def add(
        self, title: str, statement: Statement, rows: Iterable[Printed], *, in_order: bool = False
    ) -> None:
        """Where two statements have a line, that of the earlier `title` in sorted order is taken."""
        rows = list(rows)
        # A year's bulk files hold a million lines, so only those that can matter are kept.
        self._lines[title] = [
            line
            for line in statement_lines(statement, rows, in_order=in_order)
            if self.accounts.may_read(line.id, line.name) or term_of(line) or _is_like_debt(line)
        ]
        if statement == "balance":
            self._shortfalls = shortfalls(rows)

    def filing(self, head: Row, present: Collection[Statement], about: Mapping[str, str]) -> Records:
        """`head` with the items and their provenance. Only the `present` statements were seen in full."""
        lines = [line for title in sorted(self._lines) for line in self._lines[title]]
        values, unsettled = settle_signs(find_values(lines, self.accounts), lines, self.labels_give_signs)
        doubts = [
            *((_SHORT, shortfall) for shortfall in self._shortfalls if "balance" in present),
            *((_UNREAD, _quoted(line)) for line in _unread_debt(lines, values)),
            *((_UNSETTLED, _quoted(line)) for line in unsettled),
        ]
        if doubts:
            about = {**about, "doubts": "; ".join(f"{doubt}: {detail}" for doubt, detail in doubts)}
        return Records(
            filings=[head | item_columns(values, self.accounts, present, about)],
            doubts=[
                (doubt, f"{head['firm_id']} for {head['fiscal_year']} ({detail})") for doubt, detail in doubts
            ],
        )


def _is_like_debt(line: Line) -> bool:
    return line.statement == "balance" and not line.is_asset and bool(_LIKE_DEBT.match(bare_name(line.name)))


def _unread_debt(lines: Sequence[Line], values: Mapping[str, Value]) -> Iterator[Line]:
    counted = {line for item in DEBT if item in values for line in values[item].lines}
    subtotals = {line.parent for line in counted}
    for line in lines:
        if line.amount and _is_like_debt(line) and line not in subtotals:
            whole: Line | None = line
            while whole is not None and whole not in counted:
                whole = whole.parent
            if whole is None:
                yield line


def _quoted(line: Line) -> str:
    return f"{bare_name(line.name)} {line.amount:,.0f}"
