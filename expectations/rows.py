"""The rules that apply to a batch, and the rows that break them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import KINDS
from pdgate.expectations.options import CheckOptions
from pdgate.expectations.rule import Rule
from pdgate.expectations.suites.common import Subject, key_rules, version_key
from pdgate.expectations.suites.events import default_rules, macro_rules
from pdgate.expectations.suites.filings import filing_rules
from pdgate.expectations.suites.markets import balance_rules, price_rules

_SUITES: Mapping[str, Callable[[Subject], Iterable[Rule]]] = {
    "filings": filing_rules,
    "defaults": default_rules,
    "macro": macro_rules,
    "prices": price_rules,
    "balances": balance_rules,
    "aliases": lambda _: (),
}


def without_copies(batch: Batch) -> Batch:
    """The batch without rows that repeat an earlier one in every cell."""
    rows = batch.rows
    if len(rows) < 2:
        return batch
    shared = rows[rows.duplicated(version_key(KINDS[batch.kind], rows), keep=False)]
    shared = shared[~shared.index.isin([cell.row for cell in batch.unreadable])]
    copies = shared.index[shared.duplicated()]
    return replace(batch, rows=rows.drop(index=copies)) if len(copies) else batch


def batch_rules(
    batch: Batch,
    options: CheckOptions,
    history: pd.DataFrame | None = None,
    today: date | None = None,
    predecessors: pd.DataFrame | None = None,
) -> list[Rule]:
    nothing = batch.rows.iloc[:0]
    subject = Subject(
        batch,
        nothing if history is None else history,
        options,
        today or date.today(),
        nothing if predecessors is None else predecessors,
    )
    return [*key_rules(subject), *_SUITES[batch.kind](subject)]


def joined_reasons(reasons: Iterable[pd.Series]) -> pd.Series:
    """All the reasons of each row in one text, by row number."""
    joined: dict[object, str] = {}
    for by_row in reasons:
        for row, reason in by_row.items():
            joined[row] = f"{joined[row]}; {reason}" if row in joined else reason
    return pd.Series(
        list(joined.values()), index=pd.Index(list(joined), dtype="int64"), dtype="str"
    ).sort_index()


def is_too_dirty(bad: pd.Index, failed: Iterable[Rule], rows: int, options: CheckOptions) -> bool:
    """Whether so many rows are `bad` that the batch is refused. `failed` are the rules that they break.

    A few rows that are sound in themselves do not condemn a small batch: the stored side may be at fault.
    """
    unsound = {row for rule in failed if not rule.after_merge for row in rule.values.index[rule.broken()]}
    mostly_bad = 2 * bad.isin(unsound).sum() >= rows
    return len(bad) > options.max_bad_share * rows and (len(bad) > options.tolerated_bad_rows or mostly_bad)


def first_of(reasons: pd.Series) -> str:
    """A rule's breaches in one line."""
    others = f" and {len(reasons) - 1:,} more" if len(reasons) > 1 else ""
    return f"row {reasons.index[0]}{others}: {reasons.iloc[0]}"


def row_faults(batch: Batch, options: CheckOptions) -> pd.Series:
    """Why `ingest` would quarantine each bad row, were the warehouse empty. Good rows are not listed."""
    rules = batch_rules(without_copies(batch), options)
    return joined_reasons(rule.reasons() for rule in rules if rule.severity == "quarantine")
