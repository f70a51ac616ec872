"""The signs of results. A loss is printed unsigned, in brackets, or both ways in one statement.

Neither the label nor the number can be trusted alone, so the statement's own arithmetic decides.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from pdgate.infra.sources.accounts.matching import Line, Value
from pdgate.infra.sources.accounts.names import bare_name

_RESULTS = ("gross_profit", "operating_income", "pretax_income", "net_income")
# The lines between results, by id or name, and whether each adds (1), subtracts (-1) or may do either (0).
_TERMS = {
    "cost_of_sales": (-1, r"CostOfSales|매출원가"),
    "overheads": (-1, r"dart_TotalSellingGeneralAdministrativeExpenses|판매비?[와및]?(일반)?관리비"),
    "operating_costs": (-1, r"영업비용"),
    "other_income": (1, r"영업외수익"),
    "other_costs": (-1, r"영업외비용"),
    "other_gains": (1, r"dart_OtherGains|기타(영업외?)?(수익|이익)"),
    "other_losses": (-1, r"dart_OtherLosses|기타(영업외?)?(비용|손실)"),
    "finance_income": (1, r"FinanceIncome|금융수익"),
    "finance_costs": (-1, r"FinanceCosts|금융(비용|원가)"),
    "associates": (0, r"(.*에대한)?지분법(이익|손실|손익)"),
    "tax": (0, r"IncomeTaxExpense\w*|(계속[영사]업(손익)?)?법인세(비용|수익|등)?"),
    "discontinued": (0, r"ProfitLossFromDiscontinuedOperations|중단[영사]업(당기)?순?(이익|손실|손익)"),
    "capital": (1, r"IssuedCapital|자본금"),
    "surplus": (0, r"자본잉여금|주식발행초과금"),
    "other_capital": (0, r"자본조정|기타불입자본"),
    "other_comprehensive": (0, r"기타포괄(손익|이익|손실)누계액?"),
    "other_equity": (0, r"기타자본(구성요소|항목)?|기타적립금"),
    "minorities": (0, r"NoncontrollingInterests|비지배(주주)?지분"),
}
_ANY_TERM = re.compile("|".join(f"(?P<{term}>{pattern})" for term, (_, pattern) in _TERMS.items()))
_EQUITY = ("capital", "surplus", "other_capital", "other_comprehensive", "other_equity", "minorities")
# A result, what it starts from, and the terms in between. The first term must be there, unless it is None.
_STEPS: tuple[tuple[str, str, tuple[str | None, ...]], ...] = (
    ("gross_profit", "revenue", ("cost_of_sales",)),
    ("operating_income", "gross_profit", ("overheads",)),
    ("operating_income", "revenue", ("overheads", "cost_of_sales")),
    ("operating_income", "revenue", ("operating_costs",)),
    ("pretax_income", "operating_income", ("other_costs", "other_income")),
    (
        "pretax_income",
        "operating_income",
        (None, "other_gains", "other_losses", "finance_income", "finance_costs", "associates"),
    ),
    ("net_income", "pretax_income", (None, "tax", "discontinued")),
)
# Lines that no term names make a step inexact. Within this share, it still settles a line labelled a loss.
_NEAR = 0.25


class Settled(NamedTuple):
    """`unsettled` are the lines that are labelled a loss, but were kept as printed for want of proof."""

    values: dict[str, Value]
    unsettled: list[Line]


class _Step(NamedTuple):
    result: str
    start: str
    changes: set[float]


def term_of(line: Line) -> str | None:
    return _term(bare_name(line.name)) or _term(line.id)


@lru_cache(maxsize=100_000)
def _term(name: str) -> str | None:
    found = _ANY_TERM.fullmatch(name)
    return found.lastgroup if found else None


def settle_signs(values: Mapping[str, Value], lines: Sequence[Line], labels_give_signs: bool) -> Settled:
    """`labels_give_signs` says that the form prints a loss unsigned, which holds where sums do not decide."""
    terms: dict[str, float] = {}
    for line in lines:
        if (term := term_of(line)) and line.statement == ("balance" if term in _EQUITY else "income"):
            terms.setdefault(term, line.amount)
    amounts = {item: value.amount for item, value in values.items()}
    losses = {item for item, value in values.items() if _is_labelled_a_loss(value)}
    steps = [
        _Step(result, start, _changes(names, terms))
        for result, start, names in _STEPS
        if result in amounts and start in amounts and (names[0] is None or names[0] in terms)
    ]
    # In such a form, brackets under 손실(이익) are a profit. Under 손실 alone they are as likely a loss.
    by_label = {
        item
        for item in losses.intersection(_RESULTS)
        if amounts[item] > 0 or "이익)" in "".join(values[item].lines[0].name.split())
    }
    flipped, proven = _flips(amounts, steps, losses, by_label if labels_give_signs else set())
    if not labels_give_signs and any(amounts[item] > 0 for item in flipped & losses & proven):
        labels_give_signs = True
        flipped, proven = _flips(amounts, steps, losses, by_label)

    if (retained := amounts.get("retained_earnings")) is not None:
        sign = _sign_of_retained(amounts, terms, "retained_earnings" in losses)
        if sign or labels_give_signs:
            proven.add("retained_earnings")
        if sign == -1 or (not sign and labels_give_signs and "retained_earnings" in losses and retained > 0):
            flipped.add("retained_earnings")

    settled = dict(values)
    for item in flipped:
        value = values[item]
        cause = "by the statement's arithmetic" if item in proven else "as the label says"
        settled[item] = Value(-value.amount, f"{value.origin} (sign reversed, {cause})", value.lines)
    open_items = sorted(losses - proven - flipped)
    return Settled(settled, [values[item].lines[0] for item in open_items if amounts[item] > 0])


def _is_labelled_a_loss(value: Value) -> bool:
    """영업손실 and 영업손실(이익) are; 영업이익(손실) is not."""
    return len(value.lines) == 1 and bare_name(value.lines[0].name).endswith(("손실", "결손금"))


def _changes(names: Sequence[str | None], terms: Mapping[str, float]) -> set[float]:
    """Every amount that the terms can add up to. Costs too are printed with either sign."""
    sums = {0.0}
    for name in names:
        if name is not None and name in terms:
            signs = (sign,) if (sign := _TERMS[name][0]) else (1, -1)
            sums = {total + sign * abs(terms[name]) for total in sums for sign in signs}
    return sums


def _miss(gap: float, changes: set[float]) -> float:
    return min(abs(gap - change) for change in changes)


def _is_exact(miss: float, amount: float) -> bool:
    """But for rounding, in statements printed in thousands or millions."""
    return miss <= 1e-4 * abs(amount)


def _flips(
    amounts: Mapping[str, float], steps: Sequence[_Step], losses: set[str], expected: set[str]
) -> tuple[set[str], set[str]]:
    """The results whose signs to reverse so that most steps hold, and those that a step confirms.

    Where the steps leave a choice, the `expected` reversals are made.
    """
    free = [item for item in _RESULTS if amounts.get(item) and (amounts[item] > 0 or item in losses)]

    def holding(flipped: set[str]) -> list[tuple[_Step, int]]:
        signed = {item: -amount if item in flipped else amount for item, amount in amounts.items()}
        held = []
        for step in steps:
            result = signed[step.result]
            miss = _miss(result - signed[step.start], step.changes)
            if _is_exact(miss, result):
                held.append((step, 2))
            elif step.result in losses and miss <= _NEAR * abs(result):
                held.append((step, 1))
        return held

    def merit(flipped: set[str]) -> float:
        # An exact step outweighs one reversal against the label, but not two.
        surprise = sum(0.2 if item in losses and amounts[item] > 0 else 1.1 for item in flipped ^ expected)
        return sum(weight for _, weight in holding(flipped)) - surprise

    choices = (
        {item for item, flip in zip(free, flips, strict=True) if flip}
        for flips in product((False, True), repeat=len(free))
    )
    flipped = max(choices, key=merit)
    # A step can hold with both of its ends reversed, so proof has to start from a sign that is not in doubt.
    proven = {item for item, amount in amounts.items() if item not in losses or amount < 0} - flipped
    held = holding(flipped)
    for step, _ in [*held, *reversed(held)]:
        if step.start in proven or step.result in proven:
            proven |= {step.start, step.result}
    return flipped, proven - {"retained_earnings"}


def _sign_of_retained(amounts: Mapping[str, float], terms: Mapping[str, float], is_deficit: bool) -> int:
    """1 or -1, if equity less its other parts gives the printed amount or its opposite; otherwise 0."""
    if "equity" not in amounts or "capital" not in terms:
        return 0
    printed = amounts["retained_earnings"]
    rest = amounts["equity"] - sum(terms.get(name, 0) for name in _EQUITY)
    for sign in (1, -1):
        miss = abs(rest - sign * printed)
        if is_deficit and miss <= 2 * _NEAR * abs(printed):
            return sign
        if (sign == 1 or printed > 0) and printed and _is_exact(miss, printed):
            return sign
    return 0
