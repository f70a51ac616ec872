"""Which kind of data a sheet holds, and which of its columns is which."""

from collections.abc import Collection, Mapping

from pdgate.core.errors import InputError
from pdgate.expectations.kinds import ColumnType
from pdgate.infra.files.columns.headers import Header
from pdgate.infra.files.columns.sheet import Sheet
from pdgate.infra.mappings.headers import STAND_INS
from pdgate.models.line_items import LINE_ITEMS


def detect_kind(names: Collection[str], *, has_variables: bool) -> str | None:
    """The kind that the known columns make plain, if any."""
    items = set(names) & set(LINE_ITEMS)
    yearly = "fiscal_year" in names or "default" in names or has_variables
    if {"series", "date", "value"} <= set(names):
        return "macro"
    if {"alias", "firm_id"} <= set(names) and not items and not yearly:
        return "aliases"
    if "default_date" in names and not items and not has_variables:
        return "defaults"
    if yearly:
        return "filings"
    if "date" in names and (items - {"shares"} == {"market_cap"} or ("price" in names and not items)):
        return "prices"
    if "total_liabilities" in items and items <= {"total_liabilities", "current_liabilities"}:
        return "balances"
    return "filings" if items or "period_end" in names else None


def choose_columns(sheet: Sheet, types: Mapping[str, ColumnType], basis: str | None = None) -> dict[str, int]:
    """The place of each wanted column that the sheet has. Headers of another `basis` do not count."""
    candidates: dict[str, list[tuple[int, Header]]] = {}
    for place, header in enumerate(sheet.headers):
        # "Equity (%)" is a ratio, whatever it is a ratio of.
        is_ratio = header.name in LINE_ITEMS and header.rank >= 0 and header.unit and header.unit.is_fraction
        if header.name and not is_ratio and (basis is None or header.basis in (None, basis)):
            candidates.setdefault(header.name, []).append((place, header))
    chosen = {}
    for name in types:
        stand_in = STAND_INS.get(name, "")
        # In filings a bare date is the period's end, unless a fiscal year leaves room for other meanings.
        if (
            stand_in == "date"
            and "fiscal_year" in types
            and (name != "period_end" or "fiscal_year" in candidates)
        ):
            stand_in = ""
        if found := candidates.get(name) or (stand_in not in types and candidates.get(stand_in)):
            chosen[name] = _best(sheet, name, found)
    return chosen


def _best(sheet: Sheet, name: str, found: list[tuple[int, Header]]) -> int:
    (place, best), *others = sorted(found, key=lambda candidate: candidate[1].rank)
    for rival_place, rival in others:
        if rival.rank == best.rank and not sheet.columns[place].values.equals(
            sheet.columns[rival_place].values
        ):
            raise InputError(
                f"{sheet.origin} has two columns for {name}: {best.text!r} (column {place + 1}) and "
                f"{rival.text!r} (column {rival_place + 1}). Remove one, or choose one under [columns] in a "
                "mapping file."
            )
    return place
