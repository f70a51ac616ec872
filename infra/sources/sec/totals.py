"""Checking the items of one period against the other facts of the same report."""

from collections.abc import Iterator, Mapping, Sequence
from math import isclose

from pdgate.infra.sources.accounts.matching import Line, Value

# Any of these can be the whole of revenue in one report, and a part of it in another.
_REVENUES = (
    "Revenues",
    "Revenue",
    "RevenuesNetOfInterestExpense",
    "RegulatedAndUnregulatedOperatingRevenue",
    "RevenueFromContractWithCustomerExcludingAssessedTax",
    "RevenueFromContractWithCustomerIncludingAssessedTax",
    "SalesRevenueNet",
)
# A result, and the costs that lie between it and revenue.
_COSTS = {
    "gross_profit": ("CostOfRevenue", "CostOfGoodsAndServicesSold", "CostOfGoodsSold", "CostOfSales"),
    "operating_income": ("CostsAndExpenses",),
}
# Each is all or a part of a company's debt, so the items together cannot be much less.
_DEBTS = (
    "DebtLongtermAndShorttermCombinedAmount",
    "DebtInstrumentCarryingAmount",
    "LongTermDebt",
    "LineOfCredit",
    "LongTermLineOfCredit",
    "NotesPayable",
    "SeniorNotes",
    "SecuredDebt",
    "UnsecuredDebt",
    "ConvertibleDebt",
    "LoansPayable",
    "Borrowings",
)
# Discounts and the costs of issue put debt in the balance sheet below its face amount.
_LEAST_SHARE_OF_DEBT = 0.75
_DEBT_ITEMS = ("short_term_debt", "current_portion_of_long_term_debt", "long_term_debt")
_OTHER_LIABILITIES = "OtherLiabilitiesNoncurrent"
TAGS = frozenset({*_REVENUES, *_DEBTS, _OTHER_LIABILITIES}.union(*_COSTS.values()))

_SHORT_REVENUE = "Revenue may be understated, as the amount found falls short of a total"
_SHORT_DEBT = "Debt may be understated, as the lines found fall short of a total"
_OVERLAP = "Debt was left empty, as its tags overlap and add up to more than the liabilities"


def settle_totals(
    found: Mapping[str, Value], lines: Sequence[Line]
) -> tuple[dict[str, Value], list[tuple[str, str]]]:
    """The values, mended where arithmetic shows how, and each remaining doubt with its detail."""
    tags = {line.id: line.amount for line in reversed(lines)}
    values = _debt_counted_once(dict(found))
    if whole := _whole_revenue(values, tags):
        values["revenue"] = whole
    if whole := _whole_long_term_debt(values, tags):
        values["long_term_debt"] = whole
    doubts = []
    for item, total in zip(_DEBT_ITEMS, ("current", "current", "total"), strict=True):
        debt, limit = values.get(item), values.get(f"{total}_liabilities")
        if debt and limit and len(debt.lines) > 1 and debt.amount > limit.amount:
            doubts.append((_OVERLAP, values.pop(item).origin))
    return values, [*doubts, *_shortfalls(values, tags)]


def _implied_revenues(values: Mapping[str, Value], tags: Mapping[str, float]) -> list[float]:
    return [
        values[result].amount + tags[cost]
        for result, costs in _COSTS.items()
        for cost in costs
        if result in values and cost in tags
    ]


def _whole_revenue(values: Mapping[str, Value], tags: Mapping[str, float]) -> Value | None:
    """Another tag's amount, where that of the first tag proves to be only a part."""
    first = values.get("revenue")
    if first is None or first.origin not in _REVENUES:
        return None
    implied = _implied_revenues(values, tags)
    if any(isclose(first.amount, total, rel_tol=1e-3) for total in implied):
        return None
    larger = [tag for tag in _REVENUES if tags.get(tag, first.amount) > first.amount]
    for tag in larger:
        if any(isclose(tags[tag], total, rel_tol=1e-3) for total in implied):
            return Value(tags[tag], f"{tag}, which profit and costs add up to, unlike {first.origin}")
    # Losses on hedges, and sales taxes, can put the true total somewhat below another tag.
    gross = values["gross_profit"].amount if "gross_profit" in values else 0
    for tag in larger:
        if first.amount < gross <= tags[tag] or 0 <= first.amount < tags[tag] / 2:
            return Value(tags[tag], f"{tag}, of which {first.origin} can only be a part")
    return None


def _whole_long_term_debt(values: Mapping[str, Value], tags: Mapping[str, float]) -> Value | None:
    """LongTermDebt should include the current portion, but some companies use it for the rest alone."""
    needed = [values.get(item) for item in ("long_term_debt", "total_liabilities", "current_liabilities")]
    debt, total, current = needed
    if not (debt and total and current and debt.origin.startswith("LongTermDebt - ")):
        return None
    room = total.amount - current.amount - tags.get(_OTHER_LIABILITIES, 0)
    stated = tags["LongTermDebt"]
    if isclose(stated, room, rel_tol=0.01) and abs(stated - room) < abs(debt.amount - room):
        return Value(stated, "LongTermDebt, all of which the non-current liabilities need to add up")
    return None


def _shortfalls(values: Mapping[str, Value], tags: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    if (revenue := values.get("revenue")) and (gross := values.get("gross_profit")):
        least = max(gross.amount, min(_implied_revenues(values, tags), default=0))
        if revenue.amount < 0.95 * least:
            yield _SHORT_REVENUE, f"{revenue.amount:,.0f}, where profit and costs need {least:,.0f}"
    debt = sum(values[item].amount for item in _DEBT_ITEMS if item in values)
    stated, tag = max((tags.get(tag, 0), tag) for tag in _DEBTS)
    if "total_assets" in values and debt < _LEAST_SHARE_OF_DEBT * stated:
        yield _SHORT_DEBT, f"{debt:,.0f}, where {tag} is {stated:,.0f}"


def _debt_counted_once(values: dict[str, Value]) -> dict[str, Value]:
    """Companies tag one line as short-term debt in the balance sheet and as the current portion in a note."""
    short, portion = values.get("short_term_debt"), values.get("current_portion_of_long_term_debt")
    if not short or not portion or not short.amount or short.amount != portion.amount:
        return values
    # Commercial paper is never long-term debt, and what is left of a total is not a second tag.
    if not portion.lines or short.origin in ("CommercialPaper", "ShorttermBorrowings"):
        return values
    once = Value(short.amount, f"{short.origin}, which {portion.origin} repeats")
    return {name: value for name, value in values.items() if value is not portion} | {"short_term_debt": once}
