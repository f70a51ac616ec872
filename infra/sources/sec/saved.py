"""Company facts and lists of submissions that a user saved as files."""

import re
from collections import defaultdict

from pdgate.infra.sources.accounts.rules import AccountMap
from pdgate.infra.sources.records import Json, Records, Row, name_some
from pdgate.infra.sources.sec.facts import read_company_facts
from pdgate.infra.sources.sec.filings import firm_id
from pdgate.infra.sources.sec.submissions import (
    Submission,
    bankruptcies,
    bankruptcy_reports,
    older_pages,
    profile_columns,
    submissions_of,
)


class SavedDocuments:
    """Gathers documents, so that a company's submissions give its facts an industry."""

    def __init__(self, accounts: AccountMap, foreign_filers: bool) -> None:
        self._accounts, self._foreign_filers = accounts, foreign_filers
        self._found = Records()
        self._profiles: dict[object, Row] = {}
        self._reports: dict[str, list[Submission]] = defaultdict(list)
        self._pages_listed: set[str] = set()
        self._pages_given: set[str] = set()

    def add(self, name: str, document: Json) -> None:
        if "filings" in document:
            firm = firm_id(document["cik"])
            self._profiles[firm] = profile_columns(document)
            self._reports[firm] += bankruptcy_reports(submissions_of(document["filings"]["recent"]))
            self._pages_listed.update(older_pages(document))
        elif "accessionNumber" in document:
            if not (named := re.search(r"CIK(\d{10})", name)):
                raise ValueError(
                    "only its original name, such as CIK0000320193-submissions-001.json, says whose it is"
                )
            self._reports[named[1]] += bankruptcy_reports(submissions_of(document))
            self._pages_given.add(name)
        else:
            self._found.extend(read_company_facts(document, self._accounts, {}, self._foreign_filers))

    def records(self) -> Records:
        records = Records()
        records.extend(self._found)
        for filing in records.filings:
            filing.update(self._profiles.get(filing["firm_id"], {}))
        records.defaults = [
            row for firm, reports in self._reports.items() for row in bankruptcies(firm, reports)
        ]
        if absent := self._pages_listed - self._pages_given:
            records.notes.append(
                f"Earlier bankruptcies may be in pages that were not given: {name_some(absent)}."
            )
        return records
