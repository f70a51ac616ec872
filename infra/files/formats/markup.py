"""Tables in HTML or in Excel's XML, which many sites serve under the name .xls.

Nothing outside the file is ever read: no DTD is loaded and no entity of the file's own is expanded.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from lxml import etree

from pdgate.core.errors import InputError
from pdgate.infra.files.formats.encoding import Opener, beginning, read_text
from pdgate.infra.files.formats.grid import (
    HEAD_ROWS,
    Grid,
    HeaderScore,
    check_cells,
    check_width,
    grid_of_rows,
    grid_of_uneven_rows,
    only_table,
)
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.files import FileOptions

_MARKUP = re.compile(
    r"<(?:\?xml|!doctype|!--|(?:html|head|body|meta|table|style|div|workbook)\b)", re.IGNORECASE
)
_CHARSET = re.compile(r"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)
# Pages that declare the older, smaller code page use the larger one.
_DECLARED = {"euc-kr": "cp949", "ks_c_5601-1987": "cp949", "gb2312": "gb18030", "gbk": "gb18030"}
_EXCEL = "urn:schemas-microsoft-com:office:spreadsheet"
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_STRAY_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});)")
_TITLES = 3


class _Cell(NamedTuple):
    text: str
    columns: int
    rows: int


def is_markup(start: str) -> bool:
    return _MARKUP.match(start) is not None


def read_markup(
    origin: str, opener: Opener, mapping: FileMapping, limits: FileOptions, score: HeaderScore
) -> Grid:
    """The grid of the only table. A page's tables count as sheets named 1, 2 and so on."""
    text, notes = _text(origin, opener, mapping)
    depth = max(HEAD_ROWS, (mapping.header_row or 0) + 2)
    is_excel = _EXCEL in text[:4000] and not re.search(r"<html", text[:4000], re.IGNORECASE)
    sheets = dict((_worksheets if is_excel else _tables)(origin, _CONTROLS.sub("", text), depth, limits))
    if not sheets:
        what = "XML" if text.lstrip().startswith("<?xml") else "a web page"
        raise InputError(f"{origin} is {what} with no table. Save the data as CSV, xlsx or Parquet.")
    if mapping.sheet is not None:
        if mapping.sheet not in sheets:
            raise InputError(
                f"{origin} has no sheet {mapping.sheet!r}. Set the mapping's sheet to one of: "
                f"{', '.join(islice(sheets, 20))}."
            )
        sheets = {mapping.sheet: sheets[mapping.sheet]}
    grid = only_table(origin, sheets, score)[1]
    return replace(grid, notes=(*notes, *grid.notes))


def _text(origin: str, opener: Opener, mapping: FileMapping) -> tuple[str, tuple[str, ...]]:
    declared = _CHARSET.search(beginning(opener)[:2000])
    if mapping.encoding is None and declared and (legacy := _DECLARED.get(declared[1].lower())):
        try:  # an editor that saves a page as UTF-8 leaves its declaration as it was
            return read_text(origin, opener, "utf-8")
        except InputError:
            return read_text(origin, opener, legacy)
    return read_text(origin, opener, mapping.encoding)


def _damaged(origin: str, cause: object) -> InputError:
    return InputError(f"{origin} is damaged or cut short ({cause}). Download or save it again.")


def _tables(origin: str, text: str, depth: int, limits: FileOptions) -> Iterator[tuple[str, Grid]]:
    # The parser would close a table that a broken download left open, perhaps in the middle of a number.
    if len(re.findall(r"(?i)<table\b", text)) > len(re.findall(r"(?i)</table\s*>", text)):
        raise _damaged(origin, "a table is not closed")
    parser = etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True)
    try:
        page = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise _damaged(origin, error) from None
    if fatal := parser.error_log.filter_from_fatals():
        raise _damaged(origin, fatal[0].message)
    if page is None:
        return
    etree.strip_elements(page, "script", "style", with_tail=False)
    for line_break in page.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    # A table that holds another only lays the page out.
    tables = [table for table in page.iter("table") if table.find(".//table") is None]
    if tables and (
        found := sum(1 for table in page.iter("tr") if next(table.iterancestors("table"), None) is None)
    ):
        raise _damaged(origin, f"{found:,} rows stand outside any table")
    cells = 0
    for number, table in enumerate(tables, 1):
        rows = []
        for row in _spread(origin, ([*map(_cell, row.iter("td", "th"))] for row in table.iter("tr")), limits):
            check_cells(origin, cells := cells + len(row), limits)
            rows.append(row)
        above = [*table.iter("caption"), *islice(table.itersiblings(preceding=True), _TITLES)]
        titles = [[_words(element)] for element in above]
        yield str(number), replace(grid_of_uneven_rows(origin, rows, depth, limits), titles=titles)


def _words(element: etree._Element) -> str:
    return " ".join("".join(element.itertext()).split())


def _count(element: etree._Element, attribute: str, unstated: int) -> int:
    stated = re.fullmatch(r"\s*([0-9]{1,9})\s*", element.get(attribute, ""))
    return max(int(stated[1]), unstated) if stated else unstated


def _cell(element: etree._Element) -> _Cell:
    return _Cell(_words(element), _count(element, "colspan", 1), _count(element, "rowspan", 1))


def _spread(origin: str, rows: Iterable[list[_Cell]], limits: FileOptions) -> Iterator[list[str]]:
    """A cell that spans rows stands in each of them; one that spans columns stands in the first."""
    hanging: dict[int, tuple[str, int]] = {}
    for cells in rows:
        above, hanging = hanging, {at: (text, left - 1) for at, (text, left) in hanging.items() if left > 1}
        row: list[str] = []
        for cell in cells:
            while len(row) in above:
                row.append(above[len(row)][0])
            check_width(origin, len(row) + cell.columns, limits)
            for text in [cell.text, *[""] * (cell.columns - 1)]:
                if cell.rows > 1:
                    hanging[len(row)] = (text, cell.rows - 1)
                row.append(text)
        while len(row) in above:
            row.append(above[len(row)][0])
        yield row


def _worksheets(origin: str, text: str, depth: int, limits: FileOptions) -> Iterator[tuple[str, Grid]]:
    """Exports often leave an & unescaped, which is mended. Recovering from more could lose cells unseen."""
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True)
    try:
        book = etree.fromstring(_STRAY_AMPERSAND.sub("&amp;", text.lstrip()).encode(), parser)
    except etree.XMLSyntaxError as error:
        raise _damaged(origin, error) from None
    cells = 0
    for sheet in book.iter("{*}Worksheet"):
        rows: list[list[object]] = []
        width = 1
        for element in sheet.iter("{*}Row"):
            number = _count(element, f"{{{_EXCEL}}}Index", len(rows) + 1)
            row = _worksheet_row(origin, element, limits)
            width = max(width, len(row))
            check_cells(origin, cells + number * width, limits)
            rows += [*([] for _ in range(number - len(rows) - 1)), row]
        cells += len(rows) * width
        even = [[*row, *[None] * (width - len(row))] for row in rows]
        yield sheet.get(f"{{{_EXCEL}}}Name", ""), grid_of_rows(origin, even, depth=depth)


def _worksheet_row(origin: str, element: etree._Element, limits: FileOptions) -> list[object]:
    row: list[object] = []
    for cell in element.iterchildren("{*}Cell"):
        number = _count(cell, f"{{{_EXCEL}}}Index", len(row) + 1)
        merged = _count(cell, f"{{{_EXCEL}}}MergeAcross", 0)
        check_width(origin, number + merged, limits)
        data = cell.find("{*}Data")
        text = "" if data is None else _words(data)
        is_number = data is not None and data.get(f"{{{_EXCEL}}}Type") == "Number"
        stored = is_number and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?", text)
        row += [*[None] * (number - len(row) - 1), float(text) if stored else text, *[None] * merged]
    return row
