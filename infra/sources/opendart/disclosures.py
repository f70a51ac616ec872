"""Rows of the disclosure search: which are annual reports, and what they say about a report."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from pdgate.infra.sources.records import Json

_AUDIT_TITLE = re.compile(r"(?:\[[^]]*\])*(연결)?감사보고서(?:\(|$)")
_ANNUAL_TITLE = re.compile(r"(?:\[[^]]*\])*사업보고서\((\d{4})\.(0[1-9]|1[0-2])\)")


@dataclass(frozen=True, order=True)
class AnnualReport:
    """One publication of an annual report: the original or a correction."""

    company: str
    period_end: date
    published: date
    receipt: str


def month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def months_between(earlier: date, later: date) -> int:
    return (later.year - earlier.year) * 12 + later.month - earlier.month


def company_code(disclosure: Json) -> str:
    if not re.fullmatch(r"[0-9]{8}", code := str(disclosure["corp_code"])):
        raise ValueError(f"{code[:20]!r} is not a company code")
    return code


def title_of(disclosure: Json) -> str:
    """A disclosure's title without spaces, or nothing if it was withdrawn."""
    return "" if "철" in (disclosure.get("rm") or "") else "".join(disclosure["report_nm"].split())


def annual_reports(disclosures: Iterable[Json]) -> list[AnnualReport]:
    """The annual reports among search results, oldest first. Even a search for them returns other reports."""
    return sorted(
        {
            AnnualReport(
                company_code(row),
                month_end(int(title[1]), int(title[2])),
                date.fromisoformat(row["rcept_dt"]),
                row["rcept_no"],
            )
            for row in disclosures
            if (title := _ANNUAL_TITLE.match(title_of(row)))
        }
    )


def audit_basis(disclosure: Json) -> str | None:
    """That of an audit report. A listed company's notice that it has received one has a longer title."""
    title = _AUDIT_TITLE.match(title_of(disclosure))
    return None if title is None else "consolidated" if title[1] else "separate"


def is_short_period(report: AnnualReport, reports: Iterable[AnnualReport]) -> bool:
    """Whether the company's previous period ended under a year before, as after a change of year end."""
    return any(0 < months_between(other.period_end, report.period_end) < 12 for other in reports)
