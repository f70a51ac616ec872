"""OpenDART responses that a user saved as files."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from operator import itemgetter
from pathlib import PurePath

from pdgate.core.errors import InputError
from pdgate.infra.settings.sources import DefaultEvent
from pdgate.infra.sources.accounts.names import plain_id, plain_name
from pdgate.infra.sources.accounts.rules import AccountMap
from pdgate.infra.sources.opendart.audit.filing import Receipt, read_audit_report
from pdgate.infra.sources.opendart.companies import lasting_columns, stock_aliases
from pdgate.infra.sources.opendart.disclosures import AnnualReport, annual_reports
from pdgate.infra.sources.opendart.events import EVENTS, default_row
from pdgate.infra.sources.opendart.lines import parse_amount, receipt_day
from pdgate.infra.sources.opendart.statements import ANNUAL, BASES, Company, read_statements
from pdgate.infra.sources.records import Json, Records, name_some, reading

_BASIS_IN_NAME = {
    "consolidated": re.compile(r"(?<![a-z])cfs(?![a-z])|연결", re.IGNORECASE),
    "separate": re.compile(r"(?<![a-z])ofs(?![a-z])|별도", re.IGNORECASE),
}


class SavedResponses:
    """Gathers responses, so that profiles and searches inform the statements given with them."""

    def __init__(self, accounts: AccountMap, default_events: Collection[DefaultEvent]) -> None:
        self._accounts = accounts
        self._default_events = default_events
        self._found = Records()
        self._profiles: dict[str, Json] = {}
        self._reports: dict[str, list[AnnualReport]] = defaultdict(list)
        self._statements: list[tuple[str, list[Json]]] = []
        self._published: dict[str, date] = {}
        self._audits: list[tuple[str, Records]] = []

    def add(self, origin: str, response: Json) -> None:
        status, rows = response["status"], response.get("list")
        if status not in ("000", "013"):
            raise InputError(
                f"{origin} is an error that OpenDART gave (status {status}: {response.get('message')}), "
                "not data. Fetch it again."
            )
        if status == "013" or rows == []:
            self._found.notes.append(f"{origin} is OpenDART's answer that it has no data.")
        elif rows is None:
            self._profiles[response["corp_code"]] = response
            self._found.aliases += stock_aliases([response])
        elif "sj_div" in rows[0]:
            self.add_statements(origin, rows)
        elif "report_nm" in rows[0]:
            self._found.aliases += stock_aliases(rows)
            self._published |= {row["rcept_no"]: date.fromisoformat(row["rcept_dt"]) for row in rows}
            for report in annual_reports(rows):
                self._reports[report.company].append(report)
        else:
            self._add_events(origin, rows)

    def add_statements(self, origin: str, rows: list[Json]) -> None:
        if not rows:
            raise ValueError("it has a header and no rows")
        self._statements.append((origin, rows))
        self._found.aliases += stock_aliases(rows)

    def add_audit_report(self, origin: str, text: str) -> None:
        """Nothing in the document says when it was filed, but the service names it by its receipt."""
        if not (named := re.search(r"(?<!\d)(?:19|20)\d{12}(?!\d)", origin)):
            raise InputError(
                f"{origin} is an audit report, and only its receipt number tells when it was filed. "
                "Put that in the file's name, as in 20240329003157.xml."
            )
        receipt = Receipt(named[0], receipt_day(named[0]))
        self._audits.append((receipt.number, read_audit_report(text, receipt, self._accounts)))

    def records(self) -> Records:
        records = Records()
        records.extend(self._found)
        # Of a report and its correction on the same day, the later receipt prevails.
        for receipt, audit in sorted(self._audits, key=itemgetter(0)):
            for filing in audit.filings:
                filing["filed_on"] = self._published.get(receipt, filing["filed_on"])
                filing |= lasting_columns(self._profiles.get(str(filing["firm_id"]), {}))
            records.extend(audit)
        doubts: dict[str, list[str]] = defaultdict(list)
        for origin, rows in self._statements:
            with reading(origin):
                found = self._read(origin, rows)
            records.extend(found)
            for filing in found.filings:
                if filing["basis"] is None:
                    doubts[_NO_BASIS].append(origin)
                if filing["period_end"] is None or '"period_end": "assumed"' in str(filing["provenance"]):
                    doubts[_NO_PERIOD].append(origin)
        records.notes += [f"{name_some(origins)}: {doubt}" for doubt, origins in doubts.items()]
        return records

    def _read(self, origin: str, rows: list[Json]) -> Records:
        if any(str(row["reprt_code"]) != ANNUAL for row in rows):
            raise InputError(
                f"{origin} holds quarterly or half-year statements, and pdgate models annual ones. "
                f"Fetch it with reprt_code={ANNUAL}."
            )
        statements: dict[tuple[str, str, str | None], list[Json]] = defaultdict(list)
        for row in rows:
            statements[row["corp_code"], row["rcept_no"], row.get("fs_div")].append(row)
        records = Records()
        for (code, _, division), own in sorted(statements.items(), key=lambda entry: entry[0][1]):
            totals = {
                row.get("thstrm_amount")
                for row in own
                if row["sj_div"] == "BS" and plain_name(row["account_nm"]) == "자산총계"
            }
            if len(totals) > 1:
                raise ValueError(
                    f"it has two different totals of assets for {code}. Add a column fs_div with CFS or OFS"
                )
            basis = BASES[division] if division else _infer_basis(origin, own)
            company = Company(self._profiles.get(code), self._reports[code])
            records.extend(read_statements(own, basis, company, self._accounts))
        return records

    def _add_events(self, origin: str, rows: Sequence[Json]) -> None:
        name = next((name for name, event in EVENTS.items() if event.date_field in rows[0]), None)
        if name is None:
            raise InputError(
                f"{origin} is an OpenDART response of a kind that pdgate does not read. It reads statements, "
                "company profiles, disclosure searches and reports of default events."
            )
        if name in self._default_events:
            self._found.defaults += [default_row(EVENTS[name], row) for row in rows]
        else:
            self._found.notes.append(
                f"{origin} reports a {EVENTS[name].reason}, which does not count as a default. "
                f'To count it, add "{name}" to sources.opendart.default_events.'
            )


_NO_BASIS = (
    "nothing says whether the statements are consolidated or separate, so basis is left empty. "
    "Put CFS or OFS in the file's name."
)
_NO_PERIOD = (
    "the response does not say when the period ended. December is assumed where the receipt date allows it; "
    "give the company's profile (company.json) in the same command to settle it."
)


def _infer_basis(origin: str, rows: Sequence[Json]) -> str | None:
    """Only consolidated statements can give themselves away: a group need not have minority interests."""
    named = [basis for basis, pattern in _BASIS_IN_NAME.items() if pattern.search(PurePath(origin).name)]
    has_minorities = any(
        plain_id(row.get("account_id") or "") == "NoncontrollingInterests"
        and parse_amount(row.get("thstrm_amount"))
        for row in rows
    )
    if named == ["separate"] and has_minorities:
        raise InputError(
            f"{origin} is named as separate statements but has minority interests, which only consolidated "
            "ones have. Check which it is and rename it."
        )
    if len(named) == 1:
        return named[0]
    return "consolidated" if has_minorities or any("연결" in row.get("sj_nm", "") for row in rows) else None
