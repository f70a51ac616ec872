"""Which rows of a balance sheet stand under current and non-current assets and liabilities."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pdgate.infra.sources.accounts.names import bare_name
from pdgate.infra.sources.accounts.rules import Section

_HEADING = re.compile(r"(비?)유동(자산|부채)")
_BOUNDARY = re.compile(r"(비?유동|총)?(자산|부채|자본)([와과및](부채|자본))?([총합]?계)?")
_MOST_PARTS = 30


class Printed(NamedTuple):
    """A row of a statement. Its name keeps any indentation."""

    id: str
    name: str
    amount: float | None

    @property
    def depth(self) -> int:
        return len(self.name) - len(self.name.lstrip())


class Place(NamedTuple):
    """Where a row stands. `parent` is the position of the subtotal that holds it."""

    section: Section | None = None
    is_asset: bool = False
    adds_up: bool = False
    parent: int | None = None


def places(rows: Sequence[Printed], in_order: bool) -> dict[int, Place]:
    """By position. Unless the order is dependable, a heading places only rows that add up to it."""
    placed: dict[int, Place] = {}
    for heading, total, span in _sections(rows):
        place = Place("noncurrent" if heading[1] else "current", heading[2] == "자산")
        parents = _flat(rows, span, total) or _nested(rows, span, total)
        if in_order:
            placed |= dict.fromkeys(span, place)
        placed |= {at: place._replace(adds_up=True, parent=parent) for at, parent in parents.items()}
    return placed


def shortfalls(rows: Sequence[Printed]) -> list[str]:
    """Sections of liabilities whose rows fall short of their total, so that some debt may be unseen."""
    short, lacking = [], 0.0
    for heading, total, span in _sections(rows):
        if heading[2] == "부채" and total and span:
            # Some rows are deductions, whatever sign they are printed with.
            shown = sum(abs(rows[at].amount or 0) for at in span)
            lacking += total - shown
            if shown < 0.99 * total:
                short.append(f"the lines under {heading[0]} add up to {shown:,.0f} of {total:,.0f}")
    # Rows that only stand under the wrong heading are not lost.
    return short if lacking > 0 else []


def _sections(rows: Sequence[Printed]) -> Iterator[tuple[re.Match[str], float | None, range]]:
    """Each heading, its total, and the rows up to the next heading or total."""
    names = [bare_name(row.name) for row in rows]
    bounds = [at for at, name in enumerate(names) if _BOUNDARY.fullmatch(name)]
    for start, end in zip(bounds, [*bounds[1:], len(rows)], strict=False):
        if heading := _HEADING.fullmatch(names[start]):
            total = rows[start].amount
            if total is None and end < len(rows) and names[end].startswith(names[start]):
                total = rows[end].amount
            yield heading, total, range(start + 1, end)


def _flat(rows: Sequence[Printed], span: range, total: float | None) -> dict[int, int | None]:
    running = 0.0
    for at in span if total else ():
        running += (rows[at].amount or 0) if rows[at].depth == rows[span[0]].depth else 0
        if running == total:
            return dict.fromkeys(range(span[0], at + 1))
    return {}


def _nested(rows: Sequence[Printed], span: range, total: float | None) -> dict[int, int | None]:
    """As `_flat`, where subtotals are followed by their parts and no indentation says so."""
    parents: dict[int, int | None] = {}
    running = 0.0
    for at in span if total else ():
        if at not in parents:
            parents[at] = None
            parents |= dict.fromkeys(_parts(rows, at, span.stop), at)
            running += rows[at].amount or 0
            if running == total:
                return parents
    return {}


def _parts(rows: Sequence[Printed], whole: int, stop: int) -> range:
    running = 0.0
    for at in range(whole + 1, min(stop, whole + 1 + _MOST_PARTS)) if rows[whole].amount else ():
        running += rows[at].amount or 0
        if running == rows[whole].amount:
            return range(whole + 1, at + 1)
    return range(0)
