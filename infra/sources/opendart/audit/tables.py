"""The statements among a report's tables: which is which, in what unit, and which columns are this year's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pdgate.infra.sources.accounts.names import bare_name
from pdgate.infra.sources.accounts.rules import Statement
from pdgate.infra.sources.opendart.audit.document import Cell, Document, Table, Text, packed
from pdgate.infra.sources.opendart.lines import parse_amount
from pdgate.infra.sources.opendart.sections import Printed

STATEMENTS: Mapping[str, Statement] = {
    "재무상태표": "balance",
    "대차대조표": "balance",
    "손익계산서": "income",
    "포괄손익계산서": "income",
    "현금흐름표": "cash_flow",
}
_TITLE = re.compile(
    rf"(?:[\dIVXⅠ-Ⅻ가-마]{{1,3}}\.)?(?:연결|별도|개별)?({'|'.join(STATEMENTS)}|자본변동표|\w{{1,12}}(?:계산서|명세서))"
    r"(?:\(.*|[-:]?계속|제\d.*)?"
)
_UNIT = re.compile(
    r"단위[:：]?(천|백만|억|십억)?(원화?|[A-Z]{3}|(?:미국|미화|미)?달러|US\$|엔화?|위안화?|유로)?"
)
_MULTIPLES = {None: 1, "천": 10**3, "백만": 10**6, "억": 10**8, "십억": 10**9}
_CURRENCIES = {"원": "KRW", "달러": "USD", "US$": "USD", "엔": "JPY", "위안": "CNY", "유로": "EUR"}
_PERIOD = re.compile(r"제?(\d{1,3})(?:\([당전]\))?기|((?:19|20)\d\d)|[당전]\)?기")
# Local GAAP shows these under the account that they adjust, where IFRS shows the account net.
_DEDUCTION = re.compile(
    r".*(대손충당금|할인차금|할인발행차금|전환권조정|신주인수권조정|교환권조정|보조금|평가(손실)?충당금|유동성대체.*)"
)
_ADDITION = re.compile(r".*(상환할증금|할증발행차금)")


@dataclass
class Sheet:
    """One statement, which may run over several tables. `rows` are in the unit in which it is printed."""

    title: str
    caption: str = ""
    is_standard: bool = False
    columns: range = range(0)
    width: int = 0
    rows: list[Printed] = field(default_factory=list)

    def unit(self) -> tuple[int, str] | None:
        """The multiple and the currency, if the caption states them."""
        if not (stated := _UNIT.search(self.caption)):
            return None
        if not stated[2]:
            raise ValueError(f"the unit of {self.title}, {self.caption[stated.start() :][:20]!r}, is unknown")
        known = (code for word, code in _CURRENCIES.items() if word in stated[2])
        return _MULTIPLES[stated[1]], next(known, stated[2])


def find_sheets(document: Document) -> list[Sheet]:
    """The first of each statement."""
    sheets: dict[str, Sheet] = {}
    current: Sheet | None = None
    for block in document.blocks:
        for piece in _pieces(block, current):
            if isinstance(piece, Table):
                if current and current.title in STATEMENTS:
                    _extend(current, piece)
            elif (title := _TITLE.fullmatch(piece)) and not (current and current.title == title[1]):
                current = Sheet(title[1], piece)
                if title[1] not in sheets or not sheets[title[1]].rows:
                    sheets[title[1]] = current
            elif current and not current.rows and "단위" in piece:
                current.caption = piece
    return [sheet for sheet in sheets.values() if any(row.amount for row in sheet.rows)]


def _pieces(block: Text | Table, current: Sheet | None) -> Iterator[str | Table]:
    """Lines of text, which may be a title or a unit, and then any accounts."""
    if isinstance(block, Text):
        yield from map(packed, block.text.splitlines())
        return
    header = next((at for at, row in enumerate(block.rows) if _is_header(row)), None)
    runs_on = current is not None and len(block.rows) > 0 and max(map(len, block.rows)) == current.width
    if header is None:
        has_title = any(_TITLE.fullmatch(packed(row[0].text)) for row in block.rows if row)
        header = 0 if runs_on and not has_title else len(block.rows)
    for row in block.rows[:header]:
        yield from (packed(line) for cell in row for line in cell.text.splitlines())
    if block.rows[header:]:
        yield block._replace(rows=block.rows[header:])


def _is_header(row: Sequence[Cell]) -> bool:
    label = packed(row[0].text) if row else "none"
    is_label = re.fullmatch(r"(계정)?(과목|구분|항목|계정)명?", label) is not None
    periods = sum(bool(_PERIOD.search(packed(cell.text))) and "," not in cell.text for cell in row[1:])
    return (is_label and periods > 0) or (not label and periods > 1 and "기" in "".join(c.text for c in row))


def _extend(sheet: Sheet, table: Table) -> None:
    sheet.is_standard |= table.is_standard
    width = max(map(len, table.rows))
    for row in table.rows:
        if _is_header(row):
            sheet.columns, sheet.width = _this_years_columns(row, width), width
        elif row and (label := " ".join(row[0].text.split())):
            amounts = [_amount(sheet, label, cell) for cell in row[sheet.columns.start : sheet.columns.stop]]
            # Of a column for details and one for totals, the first that is filled is the row's own.
            amount = next((amount for amount in amounts if amount is not None), None)
            _append(sheet, Printed("", " " * row[0].level + label, amount))


def _this_years_columns(header: Sequence[Cell], width: int) -> range:
    """Terms are numbered, and the mark for the current one, (당), is sometimes put on both."""
    starts = [at for at, cell in enumerate(header) if at and packed(cell.text)]

    def recency(at: int) -> tuple[int, bool]:
        period = _PERIOD.search(text := packed(header[at].text))
        return (int(period[1] or period[2] or 0), "당" in text) if period else (-1, False)

    first = max(starts, key=recency)
    return range(first, next((at for at in starts if at > first), width))


def _amount(sheet: Sheet, label: str, cell: Cell) -> float | None:
    # Older reports rule off a total inside its cell.
    text = packed(re.sub(r"[=_─━]+|-{2,}", "", cell.text)).removeprefix("₩").removeprefix("￦")
    try:
        return parse_amount(text)
    except ValueError as error:
        if "주당" in packed(label) or not re.search(r"\d", text):
            return None
        raise ValueError(f"in {sheet.title}, line {bare_name(label)[:40]}, {error}") from None


def _append(sheet: Sheet, row: Printed) -> None:
    name, above = bare_name(row.name), sheet.rows[-1] if sheet.rows else None
    sign = 1 if _ADDITION.fullmatch(name) else -1 if _DEDUCTION.fullmatch(name) else 0
    if (
        STATEMENTS[sheet.title] == "balance"
        and above
        and above.amount
        and (sign > 0 or (sign and _deducts(row)))
    ):
        sheet.rows[-1] = above._replace(amount=above.amount + sign * abs(row.amount or 0))
    else:
        sheet.rows.append(row)


def _deducts(row: Printed) -> bool:
    """A grant that is printed as a positive amount is an asset or a liability of its own."""
    return (row.amount or 0) <= 0 or not bare_name(row.name).endswith("보조금")
