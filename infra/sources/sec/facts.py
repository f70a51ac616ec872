"""Company facts: every figure that a company has tagged, in every report that showed it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pdgate.infra.sources.accounts.rules import AccountMap
from pdgate.infra.sources.records import DAYS_IN_A_YEAR, Json, Records, Row
from pdgate.infra.sources.sec.filings import ANNUAL_FORMS, Fact, Report, filing_versions, firm_id
from pdgate.infra.sources.sec.totals import TAGS


def read_company_facts(document: Json, accounts: AccountMap, profile: Row, foreign_filers: bool) -> Records:
    """A company's filings, as first filed and as restated. `profile` holds further columns for each."""
    company: Row = {
        "firm_id": firm_id(document["cik"]),
        "name": document.get("entityName") or None,
        **profile,
    }
    records = filing_versions(
        _facts(document, accounts), company, accounts, "SEC company facts", foreign_filers
    )
    if not records.filings and not records.doubts:
        records.notes.append(f"The facts of CIK {company['firm_id']} hold no annual statements.")
    return records


def _facts(document: Json, accounts: AccountMap) -> list[Fact]:
    """`fy`, `fp` and `frame` are not read: the first two describe the report, and the last is hindsight."""
    facts: list[Fact] = []
    flows: dict[Report, list[tuple[date, Fact]]] = defaultdict(list)
    for taxonomy in ("us-gaap", "ifrs-full"):
        tags = document["facts"].get(taxonomy, {})
        for tag in sorted((accounts.ids | TAGS) & tags.keys()):
            for unit, entries in tags[tag]["units"].items():
                for entry in entries if len(unit) == 3 else ():
                    if entry["form"] in ANNUAL_FORMS:
                        start, fact = _fact(tag, unit, entry)
                        facts.append(fact)
                        if start:
                            flows[fact.report].append((start, fact))
    return facts + [year for own in flows.values() for year in _years_in_two_parts(own)]


def _fact(tag: str, unit: str, entry: Json) -> tuple[date | None, Fact]:
    """A flow comes with its first day."""
    report = Report(date.fromisoformat(entry["filed"]), entry["accn"], entry["form"])
    fact = Fact(report, date.fromisoformat(entry["end"]), tag, unit, float(entry["val"]), "day")
    if "start" not in entry:
        return None, fact
    start = date.fromisoformat(entry["start"])
    return start, fact._replace(span="year" if (fact.end - start).days in DAYS_IN_A_YEAR else "other")


def _years_in_two_parts(flows: Sequence[tuple[date, Fact]]) -> Iterator[Fact]:
    """The sums of adjoining flows of one report, where they make a year that it does not show whole."""
    whole = {(start, fact.end) for start, fact in flows if fact.span == "year"}
    parts = [(start, fact) for start, fact in flows if fact.span == "other"]
    by_end: dict[tuple[str, str, int], dict[date, Fact]] = defaultdict(dict)
    for start, fact in parts:
        by_end[fact.tag, fact.unit, fact.end.toordinal()][start] = fact
    for middle, second in parts:
        # The successor starts on the predecessor's last day or the next.
        for day in (middle.toordinal() - 1, middle.toordinal()):
            for start, first in by_end.get((second.tag, second.unit, day), {}).items():
                if (second.end - start).days in DAYS_IN_A_YEAR and not any(
                    begins < second.end and start < ends for begins, ends in whole
                ):
                    yield second._replace(amount=first.amount + second.amount, span="year in two parts")
