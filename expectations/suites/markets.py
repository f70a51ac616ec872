"""Prices and balance sheets of listed firms.

Zeros, stale quotes and gaps are what vendors deliver for delisted and halted shares. They are loaded with a
warning, and the market measures leave them out.
"""

from collections.abc import Iterator

from pdgate.expectations.rule import Among, Rule, Within
from pdgate.expectations.suites.common import Subject, after_merge, amount, part_of, past_date
from pdgate.expectations.suites.unit_jumps import unit_jump

# One missing period doubles the gap, give or take the lengths of months.
_USUAL_GAPS = 1.75


def price_rules(subject: Subject) -> Iterator[Rule]:
    yield from past_date(subject, "date")
    yield from amount(subject, "market_cap")
    yield from amount(subject, "price")
    if not subject.has("firm_id", "date", "market_cap"):
        return
    yield from unit_jump(subject, "date", ["market_cap"])
    yield _not_zero(subject, "market_cap")

    options = subject.options
    days = subject.rows.reindex(columns=["firm_id", "date", "market_cap", "price"]).sort_values(
        ["firm_id", "date"]
    )
    quote = days["price"].fillna(days["market_cap"]).where(days["market_cap"] > 0)
    same_firm = days["firm_id"] == days["firm_id"].shift()
    runs = ((quote != quote.shift()) | ~same_firm).cumsum()
    yield Within(
        "repeats of the price",
        runs.groupby(runs).cumcount().reindex(subject.rows.index),
        f"A price does not repeat more than {options.stale_prices} times",
        "the price is stale: it has repeated {value:.0f} times, as in a trading halt",
        "warn",
        high=options.stale_prices,
    )
    last_stored = (
        subject.history.groupby("firm_id")["date"].max().reindex(days["firm_id"]).set_axis(days.index)
    )
    previous = days["date"].shift().where(same_firm, last_stored)
    yield Within(
        "days since the last price",
        (days["date"] - previous).dt.days.reindex(subject.rows.index),
        f"A firm's prices are at most {options.price_gap_days} days apart",
        "the price follows a gap of {value:.0f} days",
        "warn",
        high=options.price_gap_days,
    )


def balance_rules(subject: Subject) -> Iterator[Rule]:
    yield from past_date(subject, "period_end")
    yield from amount(subject, "total_liabilities")
    yield from amount(subject, "current_liabilities")
    yield from _current_within_total(subject)
    yield from after_merge(subject, _current_within_total)
    if not subject.has("firm_id", "period_end", "total_liabilities"):
        return
    yield from unit_jump(subject, "period_end", ["total_liabilities"])
    yield _not_zero(subject, "total_liabilities")

    sheets = subject.rows.sort_values("period_end")
    gaps = sheets.groupby("firm_id")["period_end"].diff().dt.days
    yield Within(
        "gap over the firm's usual gap",
        (gaps / gaps.where(gaps > 0).groupby(sheets["firm_id"]).transform("median")).reindex(
            subject.rows.index
        ),
        "No period is missing between a firm's balance sheets",
        "the balance sheet follows a gap {value:.1f} times the firm's usual one",
        "warn",
        high=_USUAL_GAPS,
    )


def _current_within_total(subject: Subject) -> Iterator[Rule]:
    return part_of(subject, "current_liabilities", "total_liabilities")


def _not_zero(subject: Subject, column: str) -> Rule:
    return Among(
        f"{column} is zero",
        subject.rows[column] == 0,
        f"{column} is not zero",
        f"{column} is zero, as after a delisting or a failure; the market measures leave it out",
        "warn",
        allowed=(False,),
    )
