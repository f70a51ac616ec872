"""A filing from a response of the statement endpoints."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from pdgate.infra.sources.accounts.rules import AccountMap, Statement
from pdgate.infra.sources.opendart.companies import profile_columns
from pdgate.infra.sources.opendart.disclosures import AnnualReport, is_short_period, month_end
from pdgate.infra.sources.opendart.items import Statements
from pdgate.infra.sources.opendart.lines import parse_amount, parse_day, receipt_day
from pdgate.infra.sources.opendart.sections import Printed
from pdgate.infra.sources.records import SHORT_PERIOD, Json, Records, Row

ANNUAL = "11011"
BASES = {"CFS": "consolidated", "OFS": "separate"}
# The statement of changes in equity repeats the ids of equity and profit, and is not read.
_DIVISIONS: Mapping[str, Statement] = {"BS": "balance", "IS": "income", "CIS": "income", "CF": "cash_flow"}


@dataclass(frozen=True)
class Company:
    """What other responses say about the company of a statement."""

    profile: Json | None = None
    reports: Sequence[AnnualReport] = ()


def read_statements(
    rows: Sequence[Json], basis: str | None, company: Company, accounts: AccountMap
) -> Records:
    """The filing in one response's rows.

    The service holds only the latest correction, under that correction's receipt. So the figures are dated
    by the receipt that they carry, never by the report's first publication.
    """
    if odd := {str(row["sj_div"]) for row in rows} - {*_DIVISIONS, "SCE"}:
        raise ValueError(f"its sj_div {min(odd)[:20]!r} is none of {', '.join(_DIVISIONS)} and SCE")
    firm_id, year, receipt = (_the_one(rows, field) for field in ("corp_code", "bsns_year", "rcept_no"))
    report = next((report for report in company.reports if report.receipt == receipt), None)
    if report and is_short_period(report, company.reports):
        return Records(doubts=[(SHORT_PERIOD, f"{firm_id} to {report.period_end}")])
    period_end, period_origin = _period_end(rows[0], report, company.profile)
    about = {"source": f"OpenDART receipt {receipt}", "period_end": period_origin}
    if report:
        first = min(other.published for other in company.reports if other.period_end == report.period_end)
        if first < report.published:
            about["filed_on"] = f"a correction of the report of {first}"
    filing: Row = {
        "firm_id": firm_id,
        "fiscal_year": period_end.year if period_end else int(year),
        "period_end": period_end,
        "basis": basis,
        "filed_on": report.published if report else receipt_day(receipt),
        **({"currency": _the_one(rows, "currency")} if "currency" in rows[0] else {}),
        **(profile_columns(company.profile) if company.profile else {}),
    }
    statements = Statements(accounts)
    for number, (division, statement) in enumerate(_DIVISIONS.items()):
        statements.add(str(number), statement, (_printed(row) for row in rows if row["sj_div"] == division))
    # The key-accounts endpoint has no ids and few lines: what it lacks is unseen, not unreported.
    seen: Collection[Statement] = _DIVISIONS.values() if "account_id" in rows[0] else ()
    return statements.filing(filing, seen, about)


def _printed(row: Json) -> Printed:
    name = row["account_nm"].strip()
    try:
        return Printed(row.get("account_id") or "", name, parse_amount(row.get("thstrm_amount")))
    except ValueError as error:
        raise ValueError(f"in thstrm_amount of {name}, {error}") from None


def _the_one(rows: Sequence[Json], field: str) -> str:
    found = {str(row[field]) for row in rows if row["sj_div"] in _DIVISIONS and row.get(field)}
    if len(found) != 1:
        raise ValueError(f"its rows should have one {field}, but have {', '.join(sorted(found)) or 'none'}")
    return found.pop()


def _period_end(row: Json, report: AnnualReport | None, profile: Json | None) -> tuple[date | None, str]:
    year = int(row["bsns_year"])
    if report:
        return report.period_end, "the report's title"
    if stated := parse_day(row.get("thstrm_dt", "").split("~")[-1]):
        return stated, "thstrm_dt"
    closing_month = int(profile.get("acc_mt") or 0) if profile else 0
    period_end = month_end(year, closing_month or 12)
    if period_end >= receipt_day(row["rcept_no"]):
        return None, "unknown"
    return period_end, "the closing month in the company's profile" if closing_month else "assumed"
