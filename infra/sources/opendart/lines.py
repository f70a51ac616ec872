"""The lines of a Korean statement, as the API, the bulk files and audit reports give them."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from pdgate.infra.sources.accounts.matching import Line
from pdgate.infra.sources.accounts.names import plain_id
from pdgate.infra.sources.accounts.rules import Section, Statement
from pdgate.infra.sources.opendart.sections import Place, Printed, places

_AMOUNT = re.compile(r"(?:[1-9]\d{0,2}(?:,\d{3}){1,7}|\d{1,24})(?:\.\d+)?")
_NEGATIVE = re.compile(r"\((.+)\)|(?:[-−△▲]|\(-\))(.+)")
# A company's own id ends with the id of the account that it stands under.
_SECTION_BY_ID: dict[Section, re.Pattern[str]] = {
    "current": re.compile(
        r"^(?:dart_)?(?:Other|TradeAndOther)?(?:Current|Short[Tt]erm)|_Current(?:Assets|Liabilities)$"
    ),
    "noncurrent": re.compile(
        r"^(?:dart_)?(?:Other)?(?:Non[Cc]urrent|Long[Tt]erm)|_Noncurrent(?:Assets|Liabilities)$"
    ),
}


def parse_amount(text: str | None) -> float | None:
    """With or without commas, and negative by a minus, a triangle or brackets. A dash is missing."""
    text = (text or "").strip()
    if text in ("", "-", "–", "—", "－"):
        return None
    negative = _NEGATIVE.fullmatch(text)
    digits = (negative[1] or negative[2]).strip() if negative else text
    if not _AMOUNT.fullmatch(digits):
        raise ValueError(f"{text[:40]!r} is not an amount")
    return float(digits.replace(",", "")) * (-1 if negative else 1) + 0.0


def parse_day(text: str) -> date | None:
    """The first date in text such as 20230925, 2023.09.25 or 2023년 09월 25일, if there is one."""
    found = re.search(r"(\d{4})(\d{2})(\d{2})|(\d{4})\D{1,3}(\d{1,2})\D{1,3}(\d{1,2})", text)
    return date(*(int(part) for part in found.groups() if part)) if found else None


def receipt_day(receipt: str) -> date:
    """The day with which a receipt number begins."""
    return date.fromisoformat(receipt[:8])


def statement_lines(statement: Statement, rows: Iterable[Printed], *, in_order: bool = False) -> list[Line]:
    """The rows that have an amount, each placed as current or non-current where that can be told.

    `in_order` says that the rows stand as they were printed.
    """
    rows = list(rows)
    placed = places(rows, in_order) if statement == "balance" else {}
    lines: dict[int, Line] = {}
    above: list[int] = []
    for position, row in enumerate(rows):
        while above and rows[above[-1]].depth >= row.depth:
            above.pop()
        if row.amount is not None:
            account, section = _read_id(row.id)
            place = placed.get(position, Place())
            parent = place.parent if place.parent is not None else above[-1] if above else -1
            lines[position] = Line(
                statement,
                account,
                row.name.strip(),
                row.amount,
                place.section or _section_by_name(row.name) or section,
                lines.get(parent),
                place.is_asset,
                place.adds_up,
            )
        above.append(position)
    return list(lines.values())


@lru_cache(maxsize=20_000)
def _read_id(raw: str) -> tuple[str, Section | None]:
    account = plain_id(raw)
    section = next((section for section, pattern in _SECTION_BY_ID.items() if pattern.search(account)), None)
    return ("" if account.startswith(("-", "entity")) else account), section


def _section_by_name(name: str) -> Section | None:
    term = re.search(r"\((비유동|장기|유동|단기)[^()]{0,4}\)", name)
    return None if term is None else "noncurrent" if term[1] in ("비유동", "장기") else "current"
