"""A simulated EDGAR, with invented companies."""

import gzip
from collections import defaultdict
from datetime import date

from tests.infra.sources.simulated.server import Reply

AGENT = "Example Bank risk@example.com"


def figures(assets):
    return {
        "Assets": assets,
        "Liabilities": assets * 0.6,
        "StockholdersEquity": assets * 0.4,
        "Revenues": assets * 0.8,
        "NetIncomeLoss": assets * 0.05,
    }


_FLOWS = {"Revenues", "NetIncomeLoss", "InterestExpense", "InterestCostsIncurred"} | {
    "RevenueFromContractWithCustomerExcludingAssessedTax",
    "RevenuesNetOfInterestExpense",
    "InterestIncomeExpenseNet",
    "NoninterestIncome",
    "GrossProfit",
    "CostOfRevenue",
    "OperatingIncomeLoss",
    "CostsAndExpenses",
}


class Company:
    def __init__(self, cik):
        self.cik = cik
        self.filings = []
        self.tags = defaultdict(lambda: {"units": defaultdict(list)})

    def file(self, form, filed, periods=(), *, items="", event="", unit="USD", days=364, parts=()):
        """`periods` maps each period's last day to its amounts by tag. `parts` adds (day, days, amounts)."""
        accession = f"{self.cik:010d}-{filed:%y}-{len(self.filings):06d}"
        self.filings.append((accession, str(filed), form, items, str(event), 1))
        for end, length, amounts in [*((end, days, own) for end, own in dict(periods).items()), *parts]:
            for tag, amount in amounts.items():
                start = {"start": str(date.fromordinal(end.toordinal() - length))} if tag in _FLOWS else {}
                fact = {"end": str(end), "val": amount, "accn": accession, "form": form, "filed": str(filed)}
                self.tags[tag]["units"][unit].append(start | fact | {"fy": 1999, "fp": "FY"})
        return self

    def facts(self):
        return {"cik": self.cik, "entityName": f"Simulated {self.cik}", "facts": {"us-gaap": self.tags}}

    def submissions(self):
        """The last two filings are recent, and the rest on an older page."""
        older = [
            {"name": f"CIK{self.cik:010d}-submissions-001.json", "filingTo": row[1]}
            for row in self.filings[-3:-2]
        ]
        return {
            "cik": f"{self.cik:010d}",
            "sic": "3674",
            "filings": {"recent": _page(self.filings[-2:]), "files": older},
        }

    def older_page(self):
        return _page(self.filings[:-2])


def _page(filings):
    names = ("accessionNumber", "filingDate", "form", "items", "reportDate", "isXBRL")
    return {name: [row[at] for row in reversed(filings)] for at, name in enumerate(names)}


class Edgar:
    def __init__(self, *companies):
        self.companies = {company.cik: company for company in companies}

    def answer(self, parts, request):
        if request.headers.get("User-Agent") != AGENT:
            return Reply("<html>Undeclared Automated Tool</html>", 403)
        if parts[0] == "index":
            return self._index(*parts[1:])
        company = self.companies.get(int(parts[-1][3:13]))
        if company is None or (parts[0] == "api" and not company.tags):
            return Reply("<Error><Code>NoSuchKey</Code></Error>", 404)
        if parts[0] == "api":
            return company.facts()
        return company.older_page() if "submissions" in parts[-1] else company.submissions()

    def _index(self, year, quarter, name):
        """Each quarter's first file is gzipped, as older ones are. A day with no file is forbidden."""
        by_day = defaultdict(list)
        for company in self.companies.values():
            for accession, filed, form, *_ in company.filings:
                if filed[:4] == year and f"QTR{(int(filed[5:7]) + 2) // 3}" == quarter:
                    day = filed.replace("-", "")
                    path = f"edgar/data/{company.cik}/{accession}.txt"
                    by_day[day].append(f"{form:12}{'Simulated 10-K Trust':62}{company.cik:<12}{day:12}{path}")
        files = {f"form.{day}.idx{'.gz' * (day == min(by_day))}": lines for day, lines in by_day.items()}
        if name == "index.json":
            return {"directory": {"item": [{"name": name} for name in ["sitemap.xml", *files]]}}
        if name not in files:
            return Reply("<Error><Code>AccessDenied</Code></Error>", 403)
        text = "\n".join(
            ["Description: Daily Index", "Form Type   Company Name", "-" * 141, *files[name], ""]
        )
        return gzip.compress(text.encode()) if name.endswith(".gz") else text
