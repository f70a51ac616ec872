"""The quarterly Financial Statement Data Sets: the figures of every report filed in a quarter."""

import io
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from operator import itemgetter

from pdgate.core.errors import InputError
from pdgate.infra.sources.accounts.rules import AccountMap
from pdgate.infra.sources.records import Records, Row, name_some
from pdgate.infra.sources.sec.filings import ANNUAL_FORMS, Fact, Report, filing_versions, firm_id
from pdgate.infra.sources.sec.totals import TAGS


class DataSets:
    """Gathers quarters, so that an amendment is laid over the report that it amends."""

    def __init__(self, accounts: AccountMap, foreign_filers: bool) -> None:
        self._accounts, self._foreign_filers = accounts, foreign_filers
        self._unpaired: dict[str, tuple[str, bytes]] = {}
        self._companies: dict[str, Row] = {}
        self._facts: dict[str, list[Fact]] = defaultdict(list)

    def add(self, folder: str, origin: str, table: bytes) -> None:
        """Take sub.txt or num.txt. A quarter is read once both have come from the same folder."""
        if folder not in self._unpaired:
            self._unpaired[folder] = origin, table
            return
        _, other = self._unpaired.pop(folder)
        self._add_quarter(*((table, other) if b"\tcik\t" in table[:20] else (other, table)))

    def records(self) -> Records:
        for origin, _ in self._unpaired.values():
            raise InputError(f"{origin} is half of a data set. Give sub.txt and num.txt together.")
        records = Records()
        for firm, facts in self._facts.items():
            records.extend(
                filing_versions(
                    facts, self._companies[firm], self._accounts, "SEC data set", self._foreign_filers
                )
            )
        if unread := self._companies.keys() - self._facts.keys():
            names = name_some(f"{self._companies[firm]['name']} ({firm})" for firm in unread)
            records.notes.append(f"Left out, as their annual reports give no total assets: {names}.")
        return records

    def _add_quarter(self, submissions: bytes, numbers: bytes) -> None:
        """Keep each annual report's own period. A quarter cannot show when a comparative was first known."""
        reports: dict[str, tuple[str, str, Report]] = {}
        for accession, cik, name, sic, form, period, filed in _table(
            "sub.txt", submissions, ("adsh", "cik", "name", "sic", "form", "period", "filed")
        ):
            if form in ANNUAL_FORMS:
                firm = firm_id(cik)
                self._companies[firm] = {
                    "firm_id": firm,
                    "name": name,
                    "industry": sic.zfill(4) if sic else None,
                }
                reports[accession] = firm, period, Report(date.fromisoformat(filed), accession, form)
        tags = self._accounts.ids | TAGS
        columns = ("adsh", "tag", "version", "ddate", "qtrs", "uom", "value", "coreg", "segments")
        for accession, tag, version, end, quarters, unit, value, *parts in _table(
            "num.txt", numbers, columns
        ):
            if accession not in reports or tag not in tags or version == accession or any(parts):
                continue
            firm, period, report = reports[accession]
            if end == period and value and len(unit) == 3:
                fact = Fact(report, date.fromisoformat(end), tag, unit, float(value), "other")
                if quarters in ("0", "4"):
                    fact = fact._replace(span="day" if quarters == "0" else "year")
                self._facts[firm].append(fact)


def _table(name: str, content: bytes, columns: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8-sig", errors="replace", newline="\n")
    header = text.readline().rstrip("\r\n").split("\t")
    # Downloads from before late 2024 have no segments column.
    if missing := [column for column in columns if column not in header and column != "segments"]:
        raise ValueError(f"{name} has no column {missing[0]}")
    pick = itemgetter(*(header.index(column) for column in columns if column in header))
    for number, line in enumerate(text, start=2):
        try:
            yield pick(line.rstrip("\r\n").split("\t"))
        except IndexError:
            if line.strip():
                raise ValueError(f"row {number} of {name} has too few columns") from None
