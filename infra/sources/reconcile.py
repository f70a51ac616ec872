"""Fitting rows from a service to the stored filings, which may have come by another route."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from pdgate.infra.sources.records import Records, Row, name_some
from pdgate.infra.warehouse.store import Warehouse
from pdgate.models.line_items import LINE_ITEMS

# The bulk routes shorten names and industry codes, and the SEC's rounds dates to the end of a month.
BULK_ROUTES = ("OpenDART bulk file", "SEC data set")
_DESCRIPTIVE = ("name", "industry", "listed", "period_end")
_AMOUNTS = tuple(item for item in LINE_ITEMS if item != "shares")

_Stored = dict[Any, Any]


def reconcile(records: Records, warehouse: Warehouse) -> Records:
    """`records`, changed so that landing them neither mixes currencies nor loses what is known already."""
    if not records.filings:
        return records
    history = _History(records, warehouse)
    # A version that an earlier account map gave rise to must not outlive that map.
    repeated = [
        row | {"filed_on": day}
        for row, day in records.confirmations
        if any(version["filed_on"] == day for version in history.of(row))
    ]
    filings, mixed = [], []
    for row in [*records.filings, *repeated]:
        earlier = history.before(row)
        if earlier is None:
            filings.append(row)
        elif _mixes_currencies(row, earlier):
            mixed.append(f"{row['firm_id']} for {row['fiscal_year']}")
        else:
            filings.append(_laid_over(row, earlier))
    notes = list(records.notes)
    if mixed:
        notes.append(
            f"Left out, because the rest of the filing is stored in another currency: {name_some(mixed)}. "
            "Withdraw the batch that is wrong, or give all of the filing's statements together."
        )
    return replace(records, filings=filings, confirmations=[], notes=notes)


class _History:
    """The stored versions of the firms in `records`, under whichever of its ids a firm arrives."""

    def __init__(self, records: Records, warehouse: Warehouse) -> None:
        self._aliases = warehouse.aliases() | {
            str(row["alias"]): str(row["firm_id"]) for row in records.aliases
        }
        firms = {self._firm(row) for row in records.filings}
        ids = firms | {alias for alias, firm in self._aliases.items() if firm in firms}
        stored = warehouse.versions("filings", firms=sorted(ids))
        stored = stored.sort_values("known_on", na_position="first", kind="stable")
        for column in ("period_end", "filed_on"):
            stored[column] = pd.to_datetime(stored[column]).dt.date
        self._versions: dict[object, list[_Stored]] = defaultdict(list)
        for version in stored.astype(object).where(stored.notna(), None).to_dict("records"):
            self._versions[self._key(version)].append(version)

    def of(self, row: Row) -> list[_Stored]:
        return self._versions.get(self._key(row), [])

    def before(self, row: Row) -> _Stored | None:
        """The version whose values stay where `row` has no column."""
        day = filed if isinstance(filed := row.get("filed_on"), date) else date.max
        known = [version for version in self.of(row) if (version["filed_on"] or date.min) <= day]
        return known[-1] if known else None

    def _firm(self, row: _Stored) -> str:
        return self._aliases.get(row["firm_id"], str(row["firm_id"]))

    def _key(self, row: _Stored) -> object:
        return self._firm(row), row["fiscal_year"], row["basis"]


def _mixes_currencies(row: Row, earlier: _Stored) -> bool:
    keeps_amounts = any(item not in row and earlier[item] is not None for item in _AMOUNTS)
    return keeps_amounts and earlier["currency"] not in (None, row.get("currency", earlier["currency"]))


def _laid_over(row: Row, earlier: _Stored) -> Row:
    provenance, before = json.loads(str(row["provenance"])), _provenance(earlier)
    source = before.get("source", "an earlier file")
    for item in LINE_ITEMS:
        if item not in row and earlier[item] is not None:
            origin = before.get(item, item)
            provenance[item] = (
                origin if source == provenance["source"] or " [" in origin else f"{origin} [{source}]"
            )
    is_bulk = provenance["source"].startswith(BULK_ROUTES)
    kept = {name: earlier[name] for name in _DESCRIPTIVE if name in row and earlier[name] is not None}
    return (
        row
        | (kept if is_bulk else {})
        | {"provenance": json.dumps(provenance, ensure_ascii=False, sort_keys=True)}
    )


def _provenance(version: _Stored) -> dict[str, str]:
    """A user's own file may have put anything in the column."""
    try:
        return {name: str(origin) for name, origin in json.loads(version["provenance"]).items()}
    except (TypeError, ValueError, AttributeError):
        return {}
