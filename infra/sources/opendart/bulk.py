"""OpenDART's bulk files: one statement of every company for one year, as tab-separated text."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from pdgate.core.errors import InputError
from pdgate.infra.sources.accounts.rules import AccountMap, Statement
from pdgate.infra.sources.opendart.companies import is_stock_code, unlisted_id
from pdgate.infra.sources.opendart.disclosures import months_between
from pdgate.infra.sources.opendart.items import Statements
from pdgate.infra.sources.opendart.lines import parse_amount
from pdgate.infra.sources.opendart.sections import Printed
from pdgate.infra.sources.records import SHORT_PERIOD, Records, Row, name_some

FIRST_HEADING = "재무제표종류"
# In order: the first word that a title contains decides.
_TITLES: Mapping[str, Statement] = {
    "재무상태표": "balance",
    "포괄손익계산서": "income",
    "손익계산서": "income",
    "현금흐름표": "cash_flow",
}
_COLUMNS = (FIRST_HEADING, "종목코드", "회사명", "업종", "결산기준일", "보고서종류", "통화")
_OWN_ID = re.compile(r"entity(\d{8})_")
_UNDATED = (
    "OpenDART's bulk files have no filing dates and hold figures as last corrected. Like any undated filing, "
    "each counts as known on its usual scoring date, which is too early where it was corrected later."
)


class _Heading(NamedTuple):
    """The columns that every row of one company's statement repeats."""

    title: str
    stock_code: str
    name: str
    industry: str
    period_end: str
    report: str
    currency: str


@dataclass
class _Filing:
    name: str
    industry: str
    statements: Statements
    seen: set[Statement] = field(default_factory=set)
    currencies: set[str] = field(default_factory=set)


class BulkFiles:
    """Gathers bulk files, so that the statements of one filing become one row."""

    def __init__(self, accounts: AccountMap) -> None:
        self._accounts = accounts
        self._filings: dict[tuple[str, str, date], _Filing] = {}
        self._company_codes: dict[str, set[str]] = defaultdict(set)
        self._notes: list[str] = []

    def add(self, origin: str, content: str) -> None:
        for heading, rows in _statements(origin, content).items():
            title = next((word for word in _TITLES if word in heading.title), None)
            if title is None:
                self._notes.append(f"{origin} was not read: no line item comes from that statement.")
                return
            stock_code = heading.stock_code.strip("[] ")
            firm_id = stock_code if is_stock_code(stock_code) else unlisted_id(heading.name)
            if firm_id != stock_code:
                self._company_codes[firm_id] |= {own[1] for row in rows if (own := _OWN_ID.match(row.id))}
            basis = "consolidated" if "연결" in heading.title else "separate"
            period_end = date.fromisoformat(heading.period_end)
            filing = self._filings.setdefault(
                (firm_id, basis, period_end),
                _Filing(heading.name, heading.industry, Statements(self._accounts)),
            )
            filing.currencies.add(heading.currency)
            filing.statements.add(title, _TITLES[title], rows)
            filing.seen.add(_TITLES[title])

    def records(self) -> Records:
        records = Records(notes=list(self._notes))
        short = self._short_periods()
        mixed = {key for key, filing in self._filings.items() if len(filing.currencies) > 1}
        for key in self._filings:
            if key in short:
                records.doubts.append((SHORT_PERIOD, f"{key[0]} to {key[2]}"))
            elif key not in mixed:
                records.extend(self._filing(key))
        records.aliases = [
            {"alias": alias, "firm_id": min(codes)}
            for alias, codes in self._company_codes.items()
            if len(codes) == 1
        ]
        unidentified = [alias for alias, codes in self._company_codes.items() if len(codes) != 1]
        for message, names in (
            (
                "Filings whose statements differ in currency were left out",
                [f"{firm} to {end}" for firm, _, end in mixed],
            ),
            ("Unlisted companies go by their names, unless corpCode.zip is ingested too", unidentified),
        ):
            if names:
                records.notes.append(f"{message}: {name_some(names)}.")
        if records.filings:
            records.notes.append(_UNDATED)
        return records

    def _short_periods(self) -> set[tuple[str, str, date]]:
        """A period that ends under a year after another, and those of funds, which close twice a year."""
        ends: dict[str, set[date]] = defaultdict(set)
        for firm_id, _, end in self._filings:
            ends[firm_id].add(end)

        def is_short(end: date, all_ends: set[date]) -> bool:
            gaps = {months_between(other, end) for other in all_ends}
            return any(0 < gap < 12 for gap in gaps) or (-6 in gaps and 12 not in gaps)

        return {key for key in self._filings if is_short(key[2], ends[key[0]])}

    def _filing(self, key: tuple[str, str, date]) -> Records:
        firm_id, basis, period_end = key
        filing = self._filings[key]
        head: Row = {
            "firm_id": firm_id,
            "fiscal_year": period_end.year,
            "period_end": period_end,
            "basis": basis,
            "name": filing.name,
            "industry": filing.industry or None,
            "currency": min(filing.currencies),
            "listed": is_stock_code(firm_id),
        }
        return filing.statements.filing(
            head, filing.seen, {"source": "OpenDART bulk file, as last corrected"}
        )


def _statements(origin: str, content: str) -> dict[_Heading, list[Printed]]:
    statements = defaultdict(list)
    for heading, printed in _rows(origin, content):
        statements[heading].append(printed)
    return statements


def _rows(origin: str, content: str) -> Iterator[tuple[_Heading, Printed]]:
    first, *text = re.split(r"\r\n?|\n", content)
    header = [name.strip() for name in first.split("\t")]
    if "당기" not in header and any(name.startswith("당기 ") for name in header):
        raise _interim(origin)
    needed = (*_COLUMNS, "항목코드", "항목명", "당기")
    if missing := [name for name in needed if name not in header]:
        raise ValueError(f"it has no column {missing[0]}")
    *shared, id_at, name_at, amount_at = (header.index(name) for name in needed)
    for number, line in enumerate(text, start=2):
        if not line.strip():
            continue
        cells = line.split("\t")
        if len(cells) <= amount_at:
            raise ValueError(f"row {number} ends before column 당기")
        heading = _Heading(*(cells[at].strip() for at in shared))
        if heading.report != "사업보고서":
            raise _interim(origin)
        try:
            amount = parse_amount(cells[amount_at])
        except ValueError as error:
            raise ValueError(f"in row {number}, column 당기, {error}") from None
        yield heading, Printed(cells[id_at], cells[name_at], amount)


def _interim(origin: str) -> InputError:
    return InputError(
        f"{origin} holds quarterly or half-year statements, and pdgate models annual ones. "
        "Download the annual files (사업보고서), whose names contain 4Q."
    )
