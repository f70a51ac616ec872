"""Dates and years as people write them."""

import calendar
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import partial

import pyarrow as pa

from pdgate.infra.files.cells.parsed import Parsed, UnreadableError, distinct, fold, parse_cells
from pdgate.infra.files.mapping import DateOrder

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for spelling in (name, name[:3])
} | {"sept": 9}
_TIME = re.compile(
    r"(?:t|\s+)(?:오[전후] ?)?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|[-+][\d:]+)?$"
)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ])\s*(\d{1,2})\2\s*(\d{4}|\d\d)")
_YEAR = re.compile(r"(?:fy ?)?(\d)[,. ]?(\d{3})(?:[.,]0+)? ?(?:년도?|fy|a)?")
_SPAN = re.compile(r"(?:fy ?)?(\d{4})[-/](\d\d|\d{4})")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_NOT_A_DATE = "is not a date; write it like 2023-12-31"


def year_last_cells(text: pa.ChunkedArray) -> list[re.Match[str]]:
    """The distinct cells like 01/02/2024, whose order of day and month is not written down."""
    matches = (_YEAR_LAST.fullmatch(_TIME.sub("", fold(cell))) for cell in distinct(text)[0])
    return [match for match in matches if match]


def infer_order(cells: Iterable[re.Match[str]]) -> DateOrder | None:
    """The only order of day and month that fits cells with four-digit years, if there is one."""
    full = [cell for cell in cells if len(cell[4]) == 4]
    day_first = any(int(cell[1]) > 12 >= int(cell[3]) for cell in full)
    month_first = any(int(cell[3]) > 12 >= int(cell[1]) for cell in full)
    if day_first != month_first:
        return "dmy" if day_first else "mdy"
    if full and not day_first and all(int(cell[1]) == int(cell[3]) for cell in full):
        return "dmy"
    return None


def parse_dates(
    text: pa.ChunkedArray,
    order: DateOrder | None,
    *,
    period_start: bool = False,
    missing: Collection[str] = (),
) -> Parsed:
    """Read dates. A month or quarter stands for its last day, or with `period_start` for its first."""
    return parse_cells(
        text, partial(read_date, order=order, period_start=period_start), "datetime64[us]", missing
    )


def parse_years(
    text: pa.ChunkedArray, order: DateOrder | None, missing: Collection[str] = (), *, fiscal: bool = False
) -> Parsed:
    """Read years, which may be written as a month or a day. With `fiscal`, that is when they end."""
    spans = _written_as_spans(text)

    def read(cell: str) -> int:
        if spans and _is_span(cell):
            raise UnreadableError("spans two years; write the one year in which the period ends")
        if year := _bare_year(cell):
            return year
        if re.fullmatch(r"\d{5}(\.\d+)?", cell):  # more likely a slip or a sum than a spreadsheet's date
            raise UnreadableError("is not a year; write it like 2023")
        try:
            day = read_date(cell, order=order)
        except UnreadableError:
            raise UnreadableError("is not a year; write it like 2023") from None
        return fiscal_year_of(day) if fiscal else day.year

    return parse_cells(text, read, "Int64", missing)


def is_year(cell: str) -> bool:
    """Whether a cell is a year alone, such as 2023, FY23 or 2023년."""
    return 1900 <= (_bare_year(fold(cell)) or 0) <= 2100 and not re.match(r"\d[,. ]", cell.strip())


def may_be_period(cell: str) -> bool:
    """As `is_period`, for a cell that cannot be an amount, so that a spreadsheet's day number counts."""
    return is_period(cell) or re.fullmatch(r"[2-5]\d{4}", cell.strip()) is not None


def is_period(cell: str) -> bool:
    """Whether a cell names a year, a quarter, a month or a day. A spreadsheet's day number does not."""
    if len(cell) > 40 or re.fullmatch(r"\d{5}([.,]\d+)?", cell := fold(cell)):
        return False
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    for order in orders:
        with suppress(UnreadableError):
            return 1900 <= read_date(cell, order=order).year <= 2100
    return is_year(cell)


def fiscal_year_of(period_end: date) -> int:
    """A year of 52 or 53 weeks that ends in the first week of January belongs to the year before."""
    return (period_end - timedelta(days=7)).year


def _bare_year(cell: str) -> int | None:
    if short := re.fullmatch(r"fy ?'?(\d\d)", cell):
        return _with_century(int(short[1]))
    match = _YEAR.fullmatch(cell)
    return int(match[1] + match[2]) if match and match[1] in "12" else None


def _is_span(cell: str) -> bool:
    match = _SPAN.fullmatch(cell)
    return match is not None and int(match[2]) % 100 == (int(match[1]) + 1) % 100


def _written_as_spans(text: pa.ChunkedArray) -> bool:
    """2011/12 is December 2011 beside 2012/12, and a span of two years beside 2012/13."""
    cells = [cell for cell in map(fold, distinct(text)[0]) if _SPAN.fullmatch(cell)]
    return all(map(_is_span, cells)) and (len(cells) > 1 or any(int(cell[-2:]) > 12 for cell in cells))


def _with_century(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def read_date(cell: str, *, order: DateOrder | None, period_start: bool = False) -> date:
    """One folded cell as a date."""
    cell = _TIME.sub("", cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        return _SPREADSHEET_EPOCH + timedelta(days=int(cell[:5]))
    try:
        year, month, day = _parts(re.sub(r"(?<=^\d{8})[.,]0+$", "", cell), order, period_start)
        if day is None:
            day = 1 if period_start else calendar.monthrange(year, month)[1]
        if year < 1000:
            raise ValueError(year)
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise UnreadableError(_NOT_A_DATE) from None


def _parts(cell: str, order: DateOrder | None, period_start: bool) -> tuple[int, int, int | None]:
    """Year, month and day; the day is None where the cell names a month or a quarter."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)?", cell):
        return int(compact[1]), int(compact[2]), int(compact[3]) if compact[3] else None
    if period_start and re.fullmatch(r"(19|20)\d\d", cell):
        return int(cell), 1, None
    if quarter := re.fullmatch(r"(?P<y>\d{4})[-/ ]?q(?P<q>[1-4])", cell) or re.fullmatch(
        r"q(?P<q>[1-4])[- ]?(?P<y>\d{4})", cell
    ):
        return int(quarter["y"]), 3 * int(quarter["q"]) - 2 * period_start, None
    if (last := _YEAR_LAST.fullmatch(cell)) and order:
        part = dict(zip(order, (int(last[1]), int(last[3]), int(last[4])), strict=True))
        return _with_century(part["y"]), part["m"], part["d"]
    words = re.findall(r"\d+|[^\d\s\-/.,년월일]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cell))
    if named := [word for word in words if word in _MONTHS]:
        words.remove(named[0])
        return _beside_month_name(_MONTHS[named[0]], words)
    if len(words) in (2, 3) and len(words[0]) == 4:
        return int(words[0]), int(words[1]), int(words[2]) if len(words) == 3 else None
    if len(words) == 2 and len(words[1]) == 4:
        return int(words[1]), int(words[0]), None
    raise ValueError(cell)


def _beside_month_name(month: int, numbers: list[str]) -> tuple[int, int, int | None]:
    if len(numbers) == 1:
        return _with_century(int(numbers[0])), month, None
    day, year = reversed(numbers) if numbers and len(numbers[0]) == 4 else numbers
    return _with_century(int(year)), month, int(day)
