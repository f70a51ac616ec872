"""Telling columns of dates and codes from measurements, whatever they are called."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pdgate.infra.files.cells.dates import is_period, is_year, may_be_period
from pdgate.infra.files.cells.parsed import GAPS, fold
from pdgate.infra.files.columns.headers import Header
from pdgate.infra.files.formats.grid import Column

_CODE = re.compile(
    r"\b(id|code|no|num|number|nr|key|zip|phone)$|^(index|row|unnamed.*|level 0|순번)$|^(id|code)\b"
    r"|(코드|번호|代码|编号|编码)$|\b(k?sich?|isic|naicsh?|nace|gics|gsector|ggroup|gind|gsubind|cusip|isin"
    r"|sedol|permno|permco|gvkey|cik|lei|duns|ein|iban|postcode|zipcode)\d*\b"
)
_DATE = re.compile(r"^(date|datum)\b|(\bdate|datum|\bdt|\bon|timestamp|일자|년월|일시|日期)$")
_CALENDAR = re.compile(r"\b(year|yr|month|quarter|qtr|fyr)$|^year\b|(년도|연도|년|월|일|年度)$")
_MONTH = re.compile(r"(?!(per|last) )(\w+ )?(month|quarter|qtr|fyr)|\w*월")
_SAMPLE = 50
# With fewer values than this, numbers that could all be years or codes may be so by chance.
_ENOUGH = 10


def words_of(header: Header) -> str:
    """The header in plain words, so that SimFinId ends in id."""
    return " ".join(re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header.text))))


def sample(column: Column) -> list[str]:
    """The first cells that hold something."""
    cells = (column.cell(int(position)) for position in np.flatnonzero(~column.blank())[:_SAMPLE])
    return [cell for cell in cells if fold(cell) not in GAPS]


def is_headed_as_date(header: Header) -> bool:
    return header.name in ("date", "reported_on") or _DATE.search(words_of(header)) is not None


def holds_dates(header: Header, cells: list[str]) -> bool:
    """Whether a column's sample is of days or months. 201912 and 2019.12 need a header that says so."""
    if is_headed_as_date(header):
        dates = [may_be_period(cell) for cell in cells if not is_year(cell)]
    else:
        loose = len(cells) >= _ENOUGH or _CALENDAR.search(words_of(header))
        doubtful = r"\d{4}" if loose else r"\d{6}|\d+[.,]?\d+(?<!\d{8})"
        dates = [not re.fullmatch(doubtful, cell) and not is_year(cell) and is_period(cell) for cell in cells]
    return bool(cells) and sum(dates) >= 0.9 * len(cells)


def label_kind(header: Header, column: Column, firms: Column | None) -> str | None:
    """What a column is, a date or a code, if it names rather than measures, however numeric it looks."""
    cells, words = sample(column), words_of(header)
    calendar = _CALENDAR.search(words) is not None
    years = bool(cells) and all(map(is_year, cells)) and (calendar or len(cells) >= _ENOUGH)
    months = _MONTH.fullmatch(words) and set(cells) <= {str(month) for month in range(1, 13)}
    if (
        header.name == "fiscal_year"
        or is_headed_as_date(header)
        or years
        or months
        or holds_dates(header, cells)
    ):
        return "a date"
    if header.name == "firm_id" or column.is_coded or _CODE.search(words):
        return "a code"
    if not column.is_numeric and pc.any(pc.match_substring_regex(column.text(), r"^0\d+$")).as_py():
        return "a code"
    return "a code" if firms and _is_firms_code(column, cells, firms) else None


def _is_firms_code(column: Column, cells: list[str], firms: Column) -> bool:
    """Whole numbers of one length, four digits or more, that never change over a firm's years."""
    if len(set(map(len, cells))) != 1 or not all(re.fullmatch(r"\d{4,}", cell) for cell in cells):
        return False
    pairs = pd.DataFrame({"firm": firms.text().to_pandas(), "cell": column.text().to_pandas()})
    by_firm = pairs[pairs["cell"] != ""].groupby("firm")["cell"]
    return bool((by_firm.size() > 1).sum() >= _ENOUGH and by_firm.nunique().max() == 1)
