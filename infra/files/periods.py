"""Guarding a filing's place in time: dates that would be lost, and periods that are no full year."""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass

import pandas as pd

from pdgate.infra.files.cells.dates import infer_order, parse_dates, year_last_cells
from pdgate.infra.files.columns.labels import holds_dates, sample, words_of
from pdgate.infra.files.columns.sheet import Sheet, counted, listed
from pdgate.infra.files.columns.values import ColumnReader

_OF_A_PERIOD = re.compile(
    r"period|\bend|clos(e|ing)|fiscal|balance|statement|\bas ?(of|at)\b|stichtag|결산|기말|기준|截止"
)
_OF_PUBLICATION = re.compile(
    r"publi|\bfil(ed|ing)|announc|releas|disclos|accepted|submi|공시|접수|제출|발표|公告|披露"
)
_OF_ANOTHER_EVENT = re.compile(
    r"list(ed|ing)|found|incorp|\bipo|default|bankrupt|matur|restat|상장|설립|폐지|부도"
)
_PERIODS_NAMED = 100
_MOST = 0.9
_LATEST_PUBLICATION_DAYS = 550
# A year of 52 weeks has 364 days, and one of eleven months has 334.
_FULL_YEAR_DAYS = (330, 400)
_FULL_YEAR_MONTHS = (11, 13)


@dataclass(frozen=True)
class StrayDate:
    """A column that seems to be `name`. `blocks` says that to go on without it would misdate filings."""

    place: int
    name: str
    blocks: bool


def stray_dates(reader: ColumnReader, rows: pd.DataFrame, spare: Collection[int]) -> list[StrayDate]:
    """The unused columns that look like a period's end or a publication date, where the rows lack one."""
    if "fiscal_year" not in rows or {"period_end", "filed_on"} <= set(rows.columns):
        return []
    sheet, found = reader.sheet, []
    for place in spare:
        header, column = sheet.headers[place], sheet.columns[place]
        if not _OF_ANOTHER_EVENT.search(words_of(header)) and holds_dates(header, sample(column)):
            order = reader.mapping.date_order or infer_order(year_last_cells(column.text())) or "dmy"
            days = parse_dates(column.text(), order).values.set_axis(rows.index)
            given = days.notna() & rows["fiscal_year"].between(1900, 2100).fillna(False)
            if given.any() and (stray := _judged(place, words_of(header), days[given], rows[given])):
                found.append(stray)
    return found


def _judged(place: int, words: str, days: pd.Series, rows: pd.DataFrame) -> StrayDate | None:
    december = pd.to_datetime(rows["fiscal_year"].astype("str") + "-12-31")
    published = _OF_PUBLICATION.search(words) is not None
    if "period_end" not in rows and not published:
        near = (days - december).dt.days.between(-372, 275).mean() >= _MOST
        if near and (_OF_A_PERIOD.search(words) or days.dt.is_month_end.mean() > 0.5):
            return StrayDate(place, "period_end", bool((days != december).any()))
    earliest = (
        rows["period_end"].fillna(december) if "period_end" in rows else december - pd.Timedelta(days=334)
    )
    latest = rows["period_end"].fillna(december) if "period_end" in rows else december
    timely = (days > earliest) & ((days - latest).dt.days <= _LATEST_PUBLICATION_DAYS)
    if "filed_on" not in rows and (published or timely.mean() >= _MOST):
        return StrayDate(place, "filed_on", published)
    return None


def warning_of(sheet: Sheet, stray: StrayDate) -> str:
    header = sheet.headers[stray.place].text
    what, otherwise = {
        "period_end": ("the end of each period", "every year is taken to end in December"),
        "filed_on": ("a publication date", "a late filing counts as known before it was"),
    }[stray.name]
    return (
        f"the column {header!r} looks like {what}, without which {otherwise}. In a mapping file, give it as "
        f"{stray.name} under [columns], or list it under ignore."
    )


def without_short_periods(rows: pd.DataFrame, held: Collection[int]) -> tuple[pd.DataFrame, list[str]]:
    """The rows less those that cover no full year, and a note naming them. Rows to be `held` stay."""
    odd = _between_full_years(rows)
    if "period_months" in rows:
        months = rows["period_months"]
        odd = odd.where(months.isna(), ~months.between(*_FULL_YEAR_MONTHS))
    odd &= ~rows.index.isin(held)
    if "provenance" in rows:  # a service's periods were judged when they were pulled
        odd &= rows["provenance"].isna()
    if not odd.any():
        return rows, []
    left = rows[odd]
    named = listed([_period(row) for row in left.to_dict("records")], _PERIODS_NAMED)
    return rows[~odd], [f"left out {counted(len(left), 'period')} of other than a full year: {named}."]


def _period(row: Mapping[Hashable, object]) -> str:
    end = row.get("period_end")
    when = f"to {end:%Y-%m-%d}" if isinstance(end, pd.Timestamp) else f"in {row.get('fiscal_year')}"
    return f"{row['firm_id']} {when}"


def _between_full_years(rows: pd.DataFrame) -> pd.Series:
    """The stub that a change of year end leaves: one short step among annual ones, unlike a quarter."""
    if "period_end" not in rows:
        return pd.Series(False, index=rows.index)
    key = [name for name in ("firm_id", "basis", "period_end") if name in rows]
    ends = rows[key].dropna(subset=["firm_id", "period_end"]).drop_duplicates().sort_values("period_end")
    firms = ends.groupby(key[:-1], dropna=False).ngroup()
    step = ends["period_end"].groupby(firms).diff().dt.days
    before, after = step.groupby(firms).shift(1), step.groupby(firms).shift(-1)
    shortest = _FULL_YEAR_DAYS[0]
    annual = before.between(*_FULL_YEAR_DAYS) | after.between(*_FULL_YEAR_DAYS)
    stubs = ends[step.between(20, shortest - 1) & annual & ~(before < shortest) & ~(after < shortest)]
    marked = rows[key].merge(stubs.assign(stub=True), how="left", on=key)["stub"].notna()
    return marked.set_axis(rows.index)
