"""Rows in another unit than the rest of their firm's history.

Distress moves some amounts a long way. Only a change of unit moves them all one way by hundreds of times,
or a reverse merger, which is told apart by lasting and by not being the same power of ten in every line.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdgate.expectations.rule import Rule, Within
from pdgate.expectations.suites.common import Subject

# Lines that all move to within this factor of one power of ten have changed their unit, lasting or not.
_NEAR_A_UNIT = math.log(2)


class _Point(NamedTuple):
    row: int  # negative for a stored record
    when: Any  # a year or a date
    currency: str
    logs: Sequence[float]


class _Jump(NamedTuple):
    row: int
    factor: float
    lasts: bool


def unit_jump(subject: Subject, when: str, lines: Sequence[str], *, may_last: bool = False) -> Iterator[Rule]:
    """The rule for amounts `lines`, of which the first must be known, over time in the column `when`.

    With `may_last`, `when` is a year, and a move that later years keep to is taken for real and only told.
    """
    if not subject.has("firm_id", when, lines[0]):
        return
    factor = subject.options.unit_jump_factor
    jumps = _jumps(subject, when, lines, may_last)

    def moves(*, lasting: bool) -> pd.Series:
        found = {jump.row: jump.factor for jump in jumps if jump.lasts == lasting}
        return pd.Series(found, dtype="float64").reindex(subject.rows.index)

    if any(jump.lasts for jump in jumps):
        yield Within(
            "lasting move against the firm's history",
            moves(lasting=True),
            f"A firm does not grow or shrink by {factor:g} times for good",
            "amounts move by {value:.3g} times and stay there, as after a reverse merger. They were taken as "
            "real; if they are in another unit, withdraw this batch",
            "warn",
            low=1 / factor,
            high=factor,
        )
    yield Within(
        "move against the firm's history",
        moves(lasting=False),
        f"Amounts do not all move by {factor:g} times against the firm's other periods",
        "amounts are {value:.3g} times those of the firm's other periods, as if in another unit; rescale "
        'whichever is wrong or, if the move is real, set unit_jumps = "warn" under [checks]',
        subject.options.unit_jumps,
        low=1 / factor,
        high=factor,
    )


def _jumps(subject: Subject, when: str, lines: Sequence[str], may_last: bool) -> list[_Jump]:
    if len(subject.history) + len(subject.rows) < 2:
        return []
    columns = ["firm_id", when, "currency", *lines]
    stored = subject.history.reindex(columns=columns).assign(row=-1)
    incoming = subject.rows.reindex(columns=columns).assign(row=subject.rows.index)
    points = pd.concat([stored, incoming], ignore_index=True) if len(stored) else incoming
    points = points[points[lines[0]].between(0, np.inf, inclusive="neither") & points[when].notna()]
    points = points.dropna(subset="firm_id").sort_values(["firm_id", when], kind="stable")
    sizes = points[list(lines)].astype("float64")
    logs = np.log(sizes.where(sizes > 0).to_numpy())

    limit = math.log(subject.options.unit_jump_factor)
    firms = points["firm_id"].factorize()[0]
    leaps = (np.abs(np.diff(logs[:, 0])) > limit) & (firms[1:] == firms[:-1])
    suspect = np.isin(firms, firms[1:][leaps])
    currencies = points["currency"][suspect].astype("str").fillna("")
    by_firm: dict[int, list[_Point]] = {}
    chosen = points[suspect]
    for firm, row, period, currency, amounts in zip(
        firms[suspect], chosen["row"], chosen[when], currencies, logs[suspect].tolist(), strict=True
    ):
        by_firm.setdefault(firm, []).append(_Point(row, period, currency, amounts))
    return [jump for history in by_firm.values() for jump in _against_anchor(history, limit, may_last)]


def _against_anchor(points: Sequence[_Point], limit: float, may_last: bool) -> Iterator[_Jump]:
    """Walk away from the anchor, comparing each row with the last one that was accepted."""
    start = _anchor(points, limit)
    for path in (points[start:], points[start::-1]):
        accepted = path[0]
        for place, point in enumerate(path[1:], 1):
            move = _common_move(accepted, point)
            if point.row >= 0 and abs(move) > limit:
                lasts = may_last and accepted is path[place - 1] and _lasts(accepted, path[place:], limit)
                yield _Jump(point.row, math.exp(min(move, 700)), lasts)
                if not lasts:
                    continue
            accepted = point


def _lasts(before: _Point, after: Sequence[_Point], limit: float) -> bool:
    """Whether the move to the first of `after` is kept to by another period and by all, and is no unit."""
    first = after[0]
    # After a gap of years, the id may have passed to another firm.
    if all(point.when == first.when for point in after) or abs(first.when - before.when) not in (1, 2):
        return False
    if any(abs(_common_move(first, point)) > abs(_common_move(before, point)) for point in after):
        return False
    moves = _moves(before, first)
    power = round(moves[0] / math.log(10)) * math.log(10)
    return abs(power) < limit or any(abs(move - power) > _NEAR_A_UNIT for move in moves)


def _anchor(points: Sequence[_Point], limit: float) -> int:
    """What is stored stands. Else the first row does, unless the next two agree against it.

    A majority of the firm's years would let filings that came much later decide the fate of earlier ones.
    """
    stored = next((place for place, point in enumerate(points) if point.row < 0), None)
    if stored is not None:
        return stored
    if len(points) < 3:
        return 0
    first, second, third = points[:3]
    return int(abs(_common_move(first, second)) > limit >= abs(_common_move(second, third)))


def _common_move(before: _Point, after: _Point) -> float:
    """The log factor by which every comparable amount has moved, at the least."""
    if before.currency and after.currency and before.currency != after.currency:
        return 0.0
    moves = _moves(before, after)
    return max(min(moves), 0.0) + min(max(moves), 0.0)


def _moves(before: _Point, after: _Point) -> list[float]:
    return [new - old for old, new in zip(before.logs, after.logs, strict=True) if not math.isnan(new - old)]
