"""What a filing must satisfy. Distress is not dirt: losses, negative equity and nil revenue all pass."""

from collections.abc import Iterator

import pandas as pd

from pdgate.expectations.rule import Among, Rule, Within
from pdgate.expectations.suites.common import (
    EARLIEST_YEAR,
    LARGEST_AMOUNT,
    Subject,
    after_merge,
    amount,
    part_of,
    past_date,
)
from pdgate.expectations.suites.unit_jumps import unit_jump
from pdgate.models.line_items import LINE_ITEMS

_SIGNED = {
    "equity",
    "retained_earnings",
    "gross_profit",
    "operating_income",
    "ebitda",
    "pretax_income",
    "net_income",
    "operating_cash_flow",
    "investing_cash_flow",
    "interest_paid",  # a cash flow, which statements print with either sign
}
_COSTS = {"interest_expense", "depreciation"}
_PARTS = {
    "total_assets": ("current_assets", "cash", "inventories", "receivables"),
    "total_liabilities": ("current_liabilities", "short_term_debt", "long_term_debt"),
}
# A firm can default twice. When this share of the flagged firms seem to, the flag means something else.
_HABITUAL_REPEATS = 0.2
_SAME_PERIOD_DAYS = 45


def filing_rules(subject: Subject) -> Iterator[Rule]:
    yield from _dates(subject)
    yield from _amounts(subject)
    yield from _identities(subject)
    yield from after_merge(subject, _identities)
    yield from _same_statement(subject)
    lines = ["total_assets", "total_liabilities", "revenue"]
    yield from unit_jump(subject, "fiscal_year", lines, may_last=True)
    yield from _basis_and_currency(subject)
    yield from _repeated_flags(subject)


def _identities(subject: Subject) -> Iterator[Rule]:
    yield from _balance(subject)
    for whole, parts in _PARTS.items():
        for part in parts:
            yield from part_of(subject, part, whole)


def _same_statement(subject: Subject) -> Iterator[Rule]:
    """A row takes the place of its stored record and inherits from it, so both must be of one statement."""
    if subject.predecessors.empty:
        return
    rows, before = subject.rows, subject.predecessors.reindex(subject.rows.index)
    if subject.has("period_end") and not subject.has("provenance"):
        yield Within(
            "days from the stored period_end",
            (rows["period_end"] - before["period_end"]).dt.days,
            "A short period does not displace the stored year",
            "period_end is {value:.0f} days after that of the stored filing for this fiscal year, as in an "
            "interim or transition period; leave it out or, if the stored one is wrong, withdraw its batch",
            high=_SAME_PERIOD_DAYS,
            after_merge=True,
        )
    kept = [item for item in LINE_ITEMS if item in before and item not in rows and item != "shares"]
    if subject.has("currency") and kept:
        comparable = rows["currency"].notna() & before["currency"].notna() & before[kept].notna().any(axis=1)
        yield Among(
            "currency differs from the stored one",
            comparable & (rows["currency"] != before["currency"]),
            "A record's amounts are in one currency",
            "the amounts stored earlier for this record are in {value}; convert the row, or give every line",
            told=before["currency"],
            allowed=(False,),
            after_merge=True,
        )


def _dates(subject: Subject) -> Iterator[Rule]:
    rows = subject.rows
    yield from past_date(subject, "period_end")
    yield from past_date(subject, "filed_on")
    for column, earliest in (("fiscal_year", EARLIEST_YEAR), ("founded", 1000)):
        if subject.has(column):
            latest = subject.today.year + 1
            yield Within(
                column,
                rows[column].astype("float64"),
                f"{column} is from {earliest} to {latest}",
                f"{column} is {{value:.0f}}, outside {earliest} to {latest}; correct it",
                low=earliest,
                high=latest,
            )
    if subject.has("fiscal_year", "period_end"):
        yield Within(
            "years from fiscal_year to period_end",
            rows["period_end"].dt.year - rows["fiscal_year"].astype("float64"),
            "period_end is within a year of fiscal_year",
            "period_end is {value:+.0f} years from fiscal_year; correct one of them",
            low=-1,
            high=1,
        )
    if subject.has("filed_on", "fiscal_year"):
        early = rows["fiscal_year"].astype("float64") - rows["filed_on"].dt.year
        if "period_end" in rows:
            early = ((rows["period_end"] - rows["filed_on"]).dt.days / 365).fillna(early)
        yield Within(
            "years from filed_on to the period's end",
            early,
            "A filing is not published before its period ends",
            "filed_on is before the end of the period; correct it",
            high=0,
        )


def _amounts(subject: Subject) -> Iterator[Rule]:
    if subject.has("total_assets"):
        yield Within(
            "total_assets",
            subject.rows["total_assets"],
            "total_assets is finite and above zero",
            "total_assets is {value:,.15g}, and must be a real amount above zero; correct or empty it",
            low=0,
            high=LARGEST_AMOUNT,
            above_low=True,
        )
    for item in LINE_ITEMS:
        if item in _COSTS:
            remedy = f"if costs are written as negatives, put {item} = -1 under [units] in a mapping file"
            yield from amount(subject, item, remedy=remedy)
        elif item != "total_assets":
            yield from amount(subject, item, signed=item in _SIGNED)


def _balance(subject: Subject) -> Iterator[Rule]:
    if not subject.has("total_assets", "total_liabilities", "equity"):
        return
    rows, tolerance = subject.rows, subject.options.identity_tolerance
    assets, liabilities = rows["total_assets"], rows["total_liabilities"]
    gap = ((assets - liabilities - rows["equity"]) / assets.clip(lower=liabilities)).where(assets > 0)
    if subject.has("provenance"):
        # A regulator's figures balance, but may show redeemable shares between liabilities and equity.
        mezzanine = rows["provenance"].notna() & (gap > 0)
        yield Within(
            "share of assets outside liabilities and equity",
            gap.where(mezzanine),
            "Filed statements have little between liabilities and equity",
            "{value:.0%} of assets is in neither liabilities nor equity, as redeemable shares can be",
            "warn",
            high=tolerance,
        )
        gap = gap.mask(mezzanine)
    yield Within(
        "gap in the balance sheet",
        gap,
        f"total_assets equals total_liabilities plus equity, within {tolerance:.1%}",
        "the balance sheet does not balance: total_assets differs from total_liabilities plus equity by "
        "{value:+.1%}; correct them, counting minority interests as equity",
        low=-tolerance,
        high=tolerance,
    )


def _with_history(subject: Subject, columns: list[str]) -> pd.DataFrame:
    """Stored records, under negative labels, and then the batch's rows."""
    stored = subject.history.reindex(columns=columns)
    incoming = subject.rows.reindex(columns=columns)
    return pd.concat([stored.set_axis(range(-len(stored), 0)), incoming]) if len(stored) else incoming


def _basis_and_currency(subject: Subject) -> Iterator[Rule]:
    if subject.has("basis"):
        basis = subject.rows["basis"]
        yield Among(
            "basis is known",
            basis.isna() | basis.isin(["consolidated", "separate"]),
            "basis is consolidated or separate",
            "basis is {value!r}; write consolidated or separate, or leave it empty",
            told=basis,
            allowed=(True,),
        )
    if subject.has("firm_id", "currency"):
        known = _with_history(subject, ["firm_id", "currency"])
        yield Within(
            "currencies of the firm",
            known.groupby("firm_id")["currency"].transform("nunique").reindex(subject.rows.index),
            "A firm reports in one currency",
            "the firm reports in {value:.0f} currencies; no ratio will span two of them",
            "warn",
            high=1,
        )


def _repeated_flags(subject: Subject) -> Iterator[Rule]:
    if not subject.has("firm_id", "fiscal_year", "default"):
        return
    key = ["firm_id", "fiscal_year"]
    known = _with_history(subject, [*key, "default"]).dropna().drop_duplicates(key, keep="last")
    years = known[known["default"].astype(bool)].groupby("firm_id").size()
    habitual = (years > 1).sum() > _HABITUAL_REPEATS * len(years)
    explanation = (
        f"the default flag repeats over a firm's years in {(years > 1).sum():,} of {len(years):,} flagged "
        "firms, but it must mark only the one filing that the default follows within twelve months. Say what "
        "it means "
        'in a mapping file, under [default]: marks = "every_row" if all rows of a failed firm carry it, or '
        'marks = "from_this_row_on" if it stays on after the default'
    )
    flagged = subject.rows["default"].fillna(False).astype(bool)
    yield Within(
        "flagged years of the firm",
        subject.rows["firm_id"].map(years).astype("float64").where(flagged),
        "The default flag marks one year of a firm",
        explanation
        if habitual
        else "the firm is flagged in {value:.0f} years; only its first default counts",
        "refuse" if habitual else "warn",
        high=1,
    )
