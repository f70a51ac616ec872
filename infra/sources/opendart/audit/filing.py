"""A filing from an audit report: its statements, if it has any, and what the auditor says of them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from pdgate.infra.sources.accounts.names import bare_name
from pdgate.infra.sources.accounts.rules import AccountMap
from pdgate.infra.sources.opendart.audit.document import Document, parse_document
from pdgate.infra.sources.opendart.audit.opinion import OPINIONS, read_opinion
from pdgate.infra.sources.opendart.audit.tables import STATEMENTS, Sheet, find_sheets
from pdgate.infra.sources.opendart.items import Statements
from pdgate.infra.sources.records import DAYS_IN_A_YEAR, SHORT_PERIOD, Records, Row

_BASES = {"00760": "separate", "00761": "consolidated"}
_SUMMARY = {"TOT_ASSETS": "total_assets", "TOT_DEBTS": "total_liabilities", "TOT_SALES": "revenue"}
_NO_DEFAULTS = (
    "OpenDART reports no defaults of companies that file only an audit report. Load your own list of their "
    "defaults before you train, or they will all count as survivors."
)
_NO_STATEMENTS = "Stored with an opinion and no amounts, as the auditor was given no statements"
_MISSING = "Some items are empty, as a statement or a total was not found in the audit report"
_DISAGREES = "The statements differ from the summary at the head of the audit report, and were believed"
_MISCODED = "The auditor's heading differs from the coded opinion, and was believed"


class Receipt(NamedTuple):
    """A report's number, and the day from which it is known."""

    number: str
    published: date


def is_audit_report(text: str) -> bool:
    kind = re.search(r"""<DOCUMENT-NAME\s[^<>]{0,200}?ACODE\s*=\s*["'](\w+)""", text)
    return kind is not None and kind[1] in _BASES


def read_audit_report(text: str, receipt: Receipt, accounts: AccountMap) -> Records:
    document = parse_document(text)
    if not re.fullmatch(r"[0-9]{8}", document.company):
        raise ValueError(f"{document.company[:20]!r} is not a company code")
    start, end = (date.fromisoformat(document.fields[name]) for name in ("PERIODFROM", "PERIODTO"))
    if (end - start).days not in DAYS_IN_A_YEAR:
        return Records(doubts=[(SHORT_PERIOD, f"{document.company} from {start} to {end}")])
    auditor, sheets = read_opinion(document), find_sheets(document)
    if not sheets and (auditor.opinion != "disclaimer" or _summary(document, "TOT_ASSETS")):
        raise ValueError("no statements were found in it, although it should have them")

    statements = Statements(accounts, labels_give_signs=any(sheet.is_standard for sheet in sheets))
    units = [sheet.unit() or _unstated_unit(document, sheets) for sheet in sheets]
    if len(currencies := {currency for _, currency in units}) > 1:
        raise ValueError(f"its statements are in {' and '.join(sorted(currencies))}")
    for sheet, (multiple, _) in zip(sheets, units, strict=True):
        rows = (row._replace(amount=row.amount and row.amount * multiple) for row in sheet.rows)
        statements.add(sheet.title, STATEMENTS[sheet.title], rows, in_order=True)

    market = document.fields.get("CRP_RGS_CLS")
    head: Row = {
        "firm_id": document.company,
        "fiscal_year": end.year,
        "period_end": end,
        "basis": _BASES[document.kind],
        "filed_on": receipt.published,
        **({"currency": currencies.pop()} if currencies else {}),
        "name": document.name or None,
        **({"listed": market in ("Y", "K", "N")} if market else {}),
        "audit_opinion": OPINIONS.index(auditor.opinion) if auditor.opinion else None,
        "going_concern_doubt": auditor.doubts_going_concern,
    }
    about = {
        "source": f"OpenDART audit report {receipt.number}",
        "audit_opinion": auditor.opinion or "not stated",
    }
    # A report without statements says nothing of the amounts, so any that are stored stay.
    records = statements.filing(head, STATEMENTS.values() if sheets else (), about)
    doubts = _doubts(document, sheets, records.filings[0])
    if auditor.coded not in (None, auditor.opinion):
        doubts.append((_MISCODED, f"{auditor.opinion}, not {auditor.coded}"))
    records.doubts += [(doubt, f"{document.company} for {end.year} ({detail})") for doubt, detail in doubts]
    if not head.get("listed"):
        records.notes.append(_NO_DEFAULTS)
    return records


def _summary(document: Document, code: str) -> float:
    """In won, or 0. Reports that lack TOT_DEBTS count in hundreds of millions, and the others in millions."""
    digits = document.fields.get(code, "").replace(",", "")
    multiple = 1e6 if "TOT_DEBTS" in document.fields else 1e8
    return float(digits) * multiple if digits.isdecimal() else 0


def _unstated_unit(document: Document, sheets: Sequence[Sheet]) -> tuple[int, str]:
    """That of the other statements, or the one under which the assets agree with the summary."""
    if len(stated := {unit for sheet in sheets if (unit := sheet.unit())}) == 1:
        return stated.pop()
    printed = [row.amount for sheet in sheets for row in sheet.rows if bare_name(row.name) == "자산총계"]
    for multiple in (1, 10**3, 10**6) if not stated and printed and printed[0] else ():
        if 0.5 < _summary(document, "TOT_ASSETS") / (multiple * (printed[0] or 1)) < 2:
            return multiple, "KRW"
    raise ValueError("a statement does not say what unit it is in, and nothing else in the report tells")


def _doubts(document: Document, sheets: Sequence[Sheet], filing: Row) -> list[tuple[str, str]]:
    if not sheets:
        return [(_NO_STATEMENTS, "a disclaimer")]
    totals = ("total_assets", "total_liabilities", "equity", "operating_income", "net_income")
    absent = [item for item in totals if filing[item] is None]
    if not any(STATEMENTS[sheet.title] == "cash_flow" for sheet in sheets):
        absent.append("cash flows")
    doubts = [(_MISSING, ", ".join(absent))] if absent else []
    rounding = 1e6 if "TOT_DEBTS" in document.fields else 1e8
    for code, item in _SUMMARY.items() if filing["currency"] == "KRW" else ():
        found, stated = filing[item], _summary(document, code)
        if stated and not isinstance(found, float) and item not in absent:
            doubts.append((_MISSING, item))
        elif stated and isinstance(found, float) and abs(found - stated) > 2 * rounding:
            doubts.append((_DISAGREES, f"{item} {found:,.0f}, not {stated:,.0f}"))
    return doubts
