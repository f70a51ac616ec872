"""Versions of a company's filings, from the facts in its annual reports."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

from pdgate.infra.sources.accounts.matching import Line, Value, find_values, item_columns
from pdgate.infra.sources.accounts.rules import AccountMap
from pdgate.infra.sources.records import SHORT_PERIOD, Records, Row
from pdgate.infra.sources.sec.totals import settle_totals

ANNUAL_FORMS = frozenset({"10-K", "10-K/A", "10-KT", "10-KT/A", "20-F", "20-F/A", "40-F", "40-F/A"})
FOREIGN_FORMS = ("20-F", "40-F")
_SAME_END = timedelta(days=7)
_NO_ASSETS = "Left out, as the annual report gives no total assets"
_SAME_YEAR = "Left out, as another period that ends in the same year is stored"
_IN_TWO_PARTS = (
    "A year is reported in two parts, as after a bankruptcy or a takeover. Its flows were added, but for "
    "pre-tax and net income, which hold the gains of the reorganisation and are left empty."
)
_FOREIGN = (
    "Foreign filers report bankruptcy on form 6-K, which cannot be told from other news, so they seem never "
    "to default. Load their defaults from a file, or set sources.sec.foreign_filers = false."
)


class Report(NamedTuple):
    """A filing with the SEC. Reports sort in the order in which they were filed."""

    filed: date
    accession: str
    form: str


class Fact(NamedTuple):
    """A balance on `end`, or a flow up to `end`."""

    report: Report
    end: date
    tag: str
    unit: str
    amount: float
    span: Literal["day", "year", "year in two parts", "other"]


@dataclass(frozen=True)
class _Shown:
    """What one report shows of one period."""

    report: Report
    end: date
    currency: str
    values: Mapping[str, Value]
    doubts: tuple[tuple[str, str], ...] = ()


def firm_id(cik: object) -> str:
    return f"{int(str(cik)):010d}"


def fiscal_year(period_end: date) -> int:
    """The year in which a period ends. A 53-week year that runs into January belongs to the one before."""
    return (period_end - timedelta(days=15)).year


def filing_versions(
    facts: Sequence[Fact], company: Row, accounts: AccountMap, route: str, foreign_filers: bool
) -> Records:
    """Each year as first filed, and again whenever a later report changed it."""
    firm = company["firm_id"]
    foreign = {fact.report for fact in facts if fact.report.form.startswith(FOREIGN_FORMS)}
    records = Records()
    if foreign:
        left_out = "Reports of foreign filers were left out, as sources.sec.foreign_filers says"
        records.doubts.append((_FOREIGN if foreign_filers else left_out, str(firm)))
        facts = [fact for fact in facts if foreign_filers or fact.report not in foreign]
    by_year: dict[int, list[_Shown]] = defaultdict(list)
    for shown in _periods_shown(facts, accounts):
        by_year[fiscal_year(shown.end)].append(shown)
    stored: dict[int, date] = {}
    for year, showings in sorted(by_year.items()):
        amounts = None
        for version in _versions(showings, accounts):
            report = version.report
            if _amounts(version.values) == amounts:
                records.confirmations.append((records.filings[-1], report.filed))
                continue
            amounts = _amounts(version.values)
            about = {"source": f"{route}, {report.form} {report.accession}"}
            if version.doubts:
                about["doubts"] = "; ".join(f"{doubt}: {detail}" for doubt, detail in version.doubts)
            records.doubts += [(doubt, f"{firm} for {year} ({detail})") for doubt, detail in version.doubts]
            stored[year] = version.end
            records.filings.append(
                {
                    **company,
                    "fiscal_year": year,
                    "period_end": version.end,
                    "basis": "consolidated",
                    "filed_on": report.filed,
                    "currency": version.currency,
                    **item_columns(version.values, accounts, ("balance", "income", "cash_flow"), about),
                }
            )
    records.doubts += [(cause, f"{firm} to {end}") for cause, end in _left_out(facts, stored)]
    return records


def _left_out(facts: Iterable[Fact], stored: Mapping[int, date]) -> Iterator[tuple[str, date]]:
    """The periods that a report was filed for and that gave no filing, each with the cause."""
    spans: dict[Report, dict[date, set[str]]] = defaultdict(lambda: defaultdict(set))
    for fact in facts:
        if fact.end <= fact.report.filed and (fact.span != "day" or fact.tag == "Assets"):
            spans[fact.report][fact.end].add(fact.span)
    for shown in spans.values():
        # Reports also show earlier years, and balances on other days.
        _, end = max(("day" in kinds and len(kinds) > 1, day) for day, kinds in shown.items())
        if abs(stored.get(fiscal_year(end), date.min) - end) > _SAME_END:
            is_year = not shown[end] <= {"day", "other"}
            yield SHORT_PERIOD if not is_year else _SAME_YEAR if "day" in shown[end] else _NO_ASSETS, end


def _periods_shown(facts: Iterable[Fact], accounts: AccountMap) -> Iterator[_Shown]:
    periods: dict[tuple[Report, date], list[Fact]] = defaultdict(list)
    for fact in facts:
        if fact.span != "other":
            periods[fact.report, fact.end].append(fact)
    # Reports also hold balances on other days, such as that of an acquisition.
    year_ends = {end for (_, end), own in periods.items() if any(fact.span != "day" for fact in own)}
    for (report, end), own in sorted(periods.items()):
        if end in year_ends and end <= report.filed:
            # A translation for convenience covers no more than the currency of the accounts does.
            units = Counter(fact.unit for fact in own)
            currency = max(units, key=lambda unit: (units[unit], unit != "USD"))
            lines = [Line(None, fact.tag, "", fact.amount) for fact in own if fact.unit == currency]
            values, doubts = settle_totals(find_values(lines, accounts), lines)
            if any(fact.span == "year in two parts" for fact in own):
                values = {
                    item: values[item] for item in values if item not in ("pretax_income", "net_income")
                }
                doubts.append((_IN_TWO_PARTS, f"to {end}"))
            yield _Shown(report, end, currency, values, tuple(doubts))


def _versions(showings: list[_Shown], accounts: AccountMap) -> Iterator[_Shown]:
    """What was known of one year after each report that showed it."""
    known: _Shown | None = None
    for shown in showings:
        if known is None:
            if "total_assets" in shown.values:
                yield (known := shown)
        elif shown.currency == known.currency and abs(shown.end - known.end) <= _SAME_END:
            values = _restated(known.values, shown.values, accounts)
            yield (known := _Shown(shown.report, known.end, known.currency, values, shown.doubts))


def _restated(
    known: Mapping[str, Value], shown: Mapping[str, Value], accounts: AccountMap
) -> dict[str, Value]:
    """What a later report leaves unsaid stands. A changed balance sheet is replaced whole, to balance."""
    balances = {name for name, item in accounts.items.items() if item.statement == "balance"}
    is_whole = {"total_assets", "total_liabilities", "equity"} <= shown.keys()
    if is_whole and any(
        shown[name].amount != _amounts(known).get(name, 0) for name in balances & shown.keys()
    ):
        return {name: value for name, value in known.items() if name not in balances} | dict(shown)
    return dict(known) | {name: value for name, value in shown.items() if name not in balances}


def _amounts(values: Mapping[str, Value]) -> dict[str, float]:
    return {name: value.amount for name, value in values.items()}
