"""Pulling company facts and bankruptcies from the SEC's EDGAR. A job is one company, and its key the CIK."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta, timezone

from pdgate.core.errors import InputError
from pdgate.infra.settings.sources import SecOptions
from pdgate.infra.sources.accounts.rules import load_account_map
from pdgate.infra.sources.pulling.archive import Parcel
from pdgate.infra.sources.pulling.bookmark import Bookmark, Job, Span
from pdgate.infra.sources.pulling.client import Access, Client, json_object, not_a_web_page
from pdgate.infra.sources.pulling.faults import Forbidden, NotFound
from pdgate.infra.sources.pulling.service import CATCH_UP, Found, Service, every_pull, search_start
from pdgate.infra.sources.records import Json, Records
from pdgate.infra.sources.sec.facts import read_company_facts
from pdgate.infra.sources.sec.filings import ANNUAL_FORMS, firm_id
from pdgate.infra.sources.sec.index import index_days, index_entries, quarter_folders
from pdgate.infra.sources.sec.submissions import (
    annual_submissions,
    bankruptcies,
    bankruptcy_reports,
    older_pages,
    profile_columns,
    submissions_of,
)
from pdgate.infra.workspace import Workspace

_SCOPE = "daily index"
# A quarter's folder appears with its first index, which a holiday and a weekend can put off.
_NEW_FOLDER = timedelta(days=5)
_LONGEST_LAG = timedelta(days=120)
_LATE = "The SEC does not serve the figures of an annual report yet. They will be asked for again."
_LOST = (
    "The SEC serves no figures of an annual report. They will be looked for when the company files its next."
)


class Edgar(Service[SecOptions]):
    zone = timezone(timedelta(hours=-5))

    def __init__(self, options: SecOptions, workspace: Workspace) -> None:
        super().__init__(options, workspace)
        self._accounts = load_account_map("sec", workspace.settings.sources.account_maps, workspace.home)
        self._firms = set(map(firm_id, options.companies))

    def access(self) -> Access:
        if "@" not in self.options.user_agent:
            raise InputError(
                "The SEC answers only callers who say who they are. Set sources.sec.user_agent to your "
                'organisation and a contact address, such as "Example Bank risk@example.com".'
            )
        return Access(
            user_agent=self.options.user_agent.strip(),
            when_forbidden="The SEC does so for an unsuitable sources.sec.user_agent, and for ten minutes "
            "after more than 10 requests a second from your network. Pull again later to go on.",
        )

    def search(self, client: Client, bookmark: Bookmark) -> Iterator[Found]:
        if self._firms:
            yield Found([every_pull(firm) for firm in sorted(self._firms)])
            return
        since, through = search_start(bookmark, _SCOPE, self.options.since)
        start = through + timedelta(days=1) if through else since
        for folder, first_day in quarter_folders(start, self.today()):
            address = f"{self.options.index_url.rstrip('/')}/{folder}"
            try:
                listing = client.get(f"{address}/index.json", json_object)
            except (Forbidden, NotFound):
                if self.today() - first_day > _NEW_FOLDER:
                    raise
                return
            for day, name in index_days(json.loads(listing)).items():
                if day >= start:
                    index = client.get(f"{address}/{name}", not_a_web_page)
                    # The index does not give an 8-K's items, so each filer's own list has to be read.
                    ciks = {
                        cik
                        for form, cik in index_entries(index)
                        if form in ANNUAL_FORMS or form.startswith("8-K")
                    }
                    jobs = [Job(key=firm_id(cik), mark=f"{day:%Y%m%d}") for cik in sorted(ciks)]
                    yield Found(jobs, {_SCOPE: Span(since=since, through=day)}, {name: index})

    def wants(self, key: str) -> bool:
        return not self._firms or key in self._firms

    def fetch(self, client: Client, job: Job, memo: Json) -> Parcel:
        url = self.options.url.rstrip("/")
        responses = {"submissions": client.get(f"{url}/submissions/CIK{job.key}.json", json_object)}
        document = json.loads(responses["submissions"])
        recent = submissions_of(document["filings"]["recent"])
        annual = max(annual_submissions(recent), default=None)
        latest = {
            "annual": annual.accession if annual else memo.get("annual", ""),
            "bankruptcy": [report.accession for report in bankruptcy_reports(recent)],
        }
        if latest == memo:
            return Parcel(memo=memo)
        for name in older_pages(document):
            responses[name] = client.get(f"{url}/submissions/{name}", json_object)
        if latest["annual"] == memo.get("annual"):
            return Parcel(responses=responses, memo=latest)
        responses["facts"] = "{}"  # for a company that has never tagged a report
        with suppress(NotFound):
            responses["facts"] = client.get(f"{url}/api/xbrl/companyfacts/CIK{job.key}.json", json_object)
        if annual is None or annual.accession in responses["facts"]:
            return Parcel(responses=responses, memo=latest)
        age, waiting = self.today() - date.fromisoformat(annual.filed), latest | {"annual": None}
        # Many amendments hold no figures, so theirs may never come.
        if age > (CATCH_UP if annual.form.endswith("/A") else _LONGEST_LAG):
            return Parcel(responses=responses, memo=latest)
        return Parcel(
            responses={} if memo == waiting else responses,
            memo=waiting,
            recheck=True,
            recheck_days=1 if age < CATCH_UP else CATCH_UP.days,
        )

    def read(self, key: str, parcel: Parcel) -> Records:
        documents = {name: json.loads(body) for name, body in parcel.responses.items()}
        company = documents["submissions"]
        pages = [company["filings"]["recent"], *(documents[name] for name in older_pages(company))]
        records = Records(
            defaults=bankruptcies(key, (entry for page in pages for entry in submissions_of(page)))
        )
        if documents.get("facts", {}).get("facts"):
            records.extend(
                read_company_facts(
                    documents["facts"], self._accounts, profile_columns(company), self.options.foreign_filers
                )
            )
        annuals = annual_submissions(submissions_of(company["filings"]["recent"]))
        original = max((report for report in annuals if not report.form.endswith("/A")), default=None)
        if original and "facts" in documents and original.accession not in parcel.responses["facts"]:
            records.doubts.append((_LATE if parcel.recheck else _LOST, f"{key} ({original.accession})"))
        return records
