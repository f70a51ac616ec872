"""Pulling new and corrected annual reports, audit reports and default events from OpenDART.

A job is one company's report for one period (report-00126380-202312-consolidated), or all of one company's
events of one kind (event-00126380-workout). Its mark is the latest publication's date and receipt.

Audit reports are served as filed, so each receipt is a job (unlisted-00113571-20220406002584-separate).
Jobs are done in the order of their keys, so a backlog of these never holds up defaults or annual reports.
"""

import json
from collections.abc import Callable, Iterator
from datetime import date, timedelta

from pdgate.infra.settings.sources import OpenDartOptions
from pdgate.infra.sources.accounts.rules import load_account_map
from pdgate.infra.sources.opendart.api import (
    ANNUAL_REPORTS,
    AUDIT_REPORTS,
    CIPHER,
    KEY_VARIABLE,
    MAJOR_EVENTS,
    Api,
    disclosures_in,
    rows_of,
)
from pdgate.infra.sources.opendart.audit.filing import Receipt, is_audit_report, read_audit_report
from pdgate.infra.sources.opendart.companies import lasting_columns, stock_aliases
from pdgate.infra.sources.opendart.disclosures import annual_reports, audit_basis, company_code, title_of
from pdgate.infra.sources.opendart.events import EVENTS, read_events
from pdgate.infra.sources.opendart.statements import ANNUAL, BASES, Company, read_statements
from pdgate.infra.sources.pulling.archive import Parcel
from pdgate.infra.sources.pulling.bookmark import Bookmark, Job, Span
from pdgate.infra.sources.pulling.client import Access, Client
from pdgate.infra.sources.pulling.faults import ItemFault
from pdgate.infra.sources.pulling.keys import key_from
from pdgate.infra.sources.pulling.service import CATCH_UP, KOREA, Found, NotSearched, Service, search_start
from pdgate.infra.sources.records import Json, Records
from pdgate.infra.workspace import Workspace

# The statement and event endpoints go back no further.
FIRST_DAY = date(2015, 1, 1)
# A search of every company may span three calendar months, which is never less than this.
_WINDOW = timedelta(days=84)
_DAY = timedelta(days=1)
_AUDIT = "unlisted"
_DIVISIONS = {"consolidated": ("CFS", "OFS"), "separate": ("OFS",), "both": ("CFS", "OFS")}


class OpenDart(Service[OpenDartOptions]):
    zone = KOREA

    def __init__(self, options: OpenDartOptions, workspace: Workspace) -> None:
        super().__init__(options, workspace)
        self._accounts = load_account_map("opendart", workspace.settings.sources.account_maps, workspace.home)
        self._events = {str(name): EVENTS[name] for name in sorted(options.default_events)}
        # Jobs come in the order of their keys, so a company's years share its profile and list of reports.
        self._last_company: tuple[str, dict[str, str]] = ("", {})
        self._last_profile = ("", "")
        # Whether consolidated statements will follow is not known when the separate ones are filed.
        bases = ["separate"] if options.statements == "separate" else list(AUDIT_REPORTS)
        self._audit_bases = bases if options.audit_reports else []

    def access(self) -> Access:
        return Access(key=key_from(KEY_VARIABLE), cipher=CIPHER)

    def search(self, client: Client, bookmark: Bookmark) -> Iterator[Found | NotSearched]:
        searches = {f"reports, {self.options.statements}": (ANNUAL_REPORTS, self._report_jobs)}
        if self._events:
            searches[f"events, {' '.join(self._events)}"] = (MAJOR_EVENTS, self._event_jobs)
        for basis in self._audit_bases:
            searches[f"audit reports, {basis}"] = (AUDIT_REPORTS[basis], self._audit_jobs)
        for company in self.options.companies or (None,):
            try:
                for name, (kind, jobs_in) in searches.items():
                    yield from self._search(
                        client, bookmark, f"{company or 'all'}: {name}", company, kind, jobs_in
                    )
            except ItemFault as fault:
                if company is None:
                    raise
                yield NotSearched(company, str(fault))

    def wants(self, key: str) -> bool:
        kind, company, *_, choice = key.split("-")
        chosen = {
            "event": list(self._events),
            "report": [str(self.options.statements)],
            _AUDIT: self._audit_bases,
        }
        return choice in chosen.get(kind, ()) and company in (self.options.companies or (company,))

    def is_final(self, key: str) -> bool:
        return key.startswith(_AUDIT)

    def fetch(self, client: Client, job: Job, memo: Json) -> Parcel:
        kind, company, subject, *_ = job.key.split("-")
        api = self._api(client)
        published, receipt = job.mark.split()
        is_recent = self.today() - date.fromisoformat(published) <= CATCH_UP
        if kind == _AUDIT:
            responses = api.documents(receipt)
            return Parcel(
                responses=responses | {"company": self._profile(api, company)},
                memo={"published": published},
                recheck=is_recent and not responses,
            )
        if kind == "event":
            responses = api.search(MAJOR_EVENTS, FIRST_DAY, self.today(), company).pages
            span = {"bgn_de": f"{FIRST_DAY:%Y%m%d}", "end_de": f"{self.today():%Y%m%d}"}
            responses["events"] = api.get(self._events[subject].endpoint, corp_code=company, **span)
        else:
            responses = self._about(api, company)
            responses |= self._statements(api, company, subject, disclosures_in(responses))
        served = {
            row.get("rcept_no") for name in (*BASES, "events") for row in rows_of(responses.get(name, "{}"))
        }
        return Parcel(responses=responses, recheck=is_recent and receipt not in served)

    def read(self, key: str, parcel: Parcel) -> Records:
        kind, company, subject, *_ = key.split("-")
        if kind == _AUDIT:
            return self._read_audit(company, subject, parcel)
        responses, disclosures = parcel.responses, disclosures_in(parcel.responses)
        records = Records(aliases=stock_aliases(disclosures))
        if kind == "event":
            reports = rows_of(responses["events"])
            if reports or not parcel.recheck:
                records.defaults = read_events(self._events[subject], reports, disclosures)
            return records
        profile = json.loads(responses["company"])
        about = Company(profile if profile["status"] == "000" else None, annual_reports(disclosures))
        for division, basis in BASES.items():
            if rows := rows_of(responses.get(division, "{}")):
                records.extend(read_statements(rows, basis, about, self._accounts))
        if not records.filings and not records.notes:
            records.notes.append(
                f"The service has no statements of {company} for {subject[:4]}-{subject[4:]}."
            )
        return records

    def _read_audit(self, company: str, number: str, parcel: Parcel) -> Records:
        receipt = Receipt(number, date.fromisoformat(parcel.memo["published"]))
        reports = list(filter(is_audit_report, parcel.responses.values()))
        records = Records()
        for report in reports:
            records.extend(read_audit_report(report, receipt, self._accounts))
        for filing in records.filings:
            if filing["firm_id"] != company:
                raise ValueError(f"it is a report of {filing['firm_id']}, not of {company}")
            filing |= lasting_columns(json.loads(parcel.responses["company"]))
        if not reports and not parcel.recheck:
            records.doubts.append(
                ("The service has no audit report under a receipt", f"{company} ({number})")
            )
        return records

    def _api(self, client: Client) -> Api:
        return Api(client, self.options.url, self.access().key)

    def _search(
        self,
        client: Client,
        bookmark: Bookmark,
        scope: str,
        company: str | None,
        kind: dict[str, str],
        jobs_in: Callable[[list[Json]], list[Job]],
    ) -> Iterator[Found]:
        since, through = search_start(bookmark, scope, self.options.since)
        # The last day searched was not over, and a filing can be listed the day after its date.
        start, today = max(through - _DAY, since) if through else since, self.today()
        while start <= today:
            end = today if company else min(start + _WINDOW, today)
            listing = self._api(client).search(kind, start, end, company)
            gap = f"The search from {start} to {end} gave {listing.missing} rows fewer than it announced."
            jobs = jobs_in(disclosures_in(listing.pages))
            yield Found(
                jobs,
                {scope: Span(since=since, through=end)},
                listing.pages,
                (gap,) if listing.missing else (),
            )
            start = end + _DAY

    def _report_jobs(self, disclosures: list[Json]) -> list[Job]:
        return [
            Job(
                key=f"report-{report.company}-{report.period_end:%Y%m}-{self.options.statements}",
                mark=f"{report.published:%Y%m%d} {report.receipt}",
            )
            for report in annual_reports(disclosures)
            if report.period_end >= FIRST_DAY
        ]

    def _audit_jobs(self, disclosures: list[Json]) -> list[Job]:
        return [
            Job(
                key=f"{_AUDIT}-{company_code(row)}-{int(row['rcept_no'])}-{basis}",
                mark=f"{row['rcept_dt']} {row['rcept_no']}",
            )
            for row in disclosures
            if (basis := audit_basis(row))
        ]

    def _event_jobs(self, disclosures: list[Json]) -> list[Job]:
        return [
            Job(key=f"event-{company_code(row)}-{name}", mark=f"{row['rcept_dt']} {row['rcept_no']}")
            for row in disclosures
            for name, event in self._events.items()
            if event.title in title_of(row)
        ]

    def _about(self, api: Api, company: str) -> dict[str, str]:
        """The profile, and the list of reports, which says when each period ended and was published."""
        if self._last_company[0] != company:
            pages = api.search(ANNUAL_REPORTS, FIRST_DAY - timedelta(days=365), self.today(), company).pages
            self._last_company = company, pages | {"company": self._profile(api, company)}
        return dict(self._last_company[1])

    def _profile(self, api: Api, company: str) -> str:
        if self._last_profile[0] != company:
            self._last_profile = company, api.get("company.json", corp_code=company)
        return self._last_profile[1]

    def _statements(self, api: Api, company: str, period: str, disclosures: list[Json]) -> dict[str, str]:
        """The guide does not say which business year a period ending before December has. Both are tried."""
        responses = self._business_year(api, company, int(period[:4]))
        if not period.endswith("12"):
            receipts = {
                report.receipt
                for report in annual_reports(disclosures)
                if f"{report.period_end:%Y%m}" == period
            }

            def is_of_period(answers: dict[str, str]) -> bool:
                return any(row["rcept_no"] in receipts for body in answers.values() for row in rows_of(body))

            if not is_of_period(responses) and is_of_period(
                earlier := self._business_year(api, company, int(period[:4]) - 1)
            ):
                return earlier
        return responses

    def _business_year(self, api: Api, company: str, year: int) -> dict[str, str]:
        responses: dict[str, str] = {}
        for division in _DIVISIONS[self.options.statements] if year >= FIRST_DAY.year else ():
            responses[division] = api.get(
                "fnlttSinglAcntAll.json",
                corp_code=company,
                bsns_year=str(year),
                reprt_code=ANNUAL,
                fs_div=division,
            )
            if self.options.statements != "both" and rows_of(responses[division]):
                break
        return responses
