"""The rows of OpenDART's statement responses, saved as a table. Client libraries hand them out so."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from python_calamine import CalamineError, CalamineWorkbook

from pdgate.infra.sources.records import Json

_TELLING = ("sj_div", "account_nm", "thstrm_amount")
_NEEDED = ("rcept_no", "reprt_code", "bsns_year", "corp_code", *_TELLING)
_WIDTHS = {"rcept_no": 14, "reprt_code": 5, "bsns_year": 4, "corp_code": 8}


def has_statement_header(text: str) -> bool:
    return any(_is_header(re.findall(r"\w+", line)) for line in text.splitlines() if "{" not in line)


def rows_in_text(text: str) -> list[Json]:
    header = next((line for line in text.splitlines() if has_statement_header(line)), "")
    separator = max(",;\t|", key=header.count)
    try:
        return _rows(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"it is not a table ({error})") from None


def rows_in_workbook(content: bytes) -> list[Json]:
    """Those of every sheet that has the service's header."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names]
    except CalamineError as error:
        raise ValueError(f"it is not a sound workbook ({error})") from None
    tables = [[[_as_text(cell) for cell in row] for row in sheet] for sheet in sheets]
    return [row for table in tables if any(map(_is_header, table)) for row in _rows(table)]


def _as_text(cell: object) -> str:
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)


def _field(heading: str) -> str:
    return heading.strip("\ufeff").strip().lower()


def _is_header(cells: Iterable[str]) -> bool:
    return set(map(_field, cells)).issuperset(_TELLING)


def _rows(table: Iterable[Sequence[str]]) -> list[Json]:
    header: list[str] = []
    rows = []
    for number, cells in enumerate(table, start=1):
        if _is_header(cells):
            header = [_field(cell) for cell in cells]
            if odd := [name for name in _NEEDED if header.count(name) != 1]:
                raise ValueError(f"it needs one column {odd[0]}, and has {header.count(odd[0]) or 'none'}")
        elif header and sum(bool(cell.strip()) for cell in cells) > 1:
            if len(cells) <= max(map(header.index, _NEEDED)) or any(map(str.strip, cells[len(header) :])):
                raise ValueError(f"row {number} has {len(cells)} cells, and the header {len(header)}")
            rows.append(_row(number, dict(zip(header, map(str.strip, cells), strict=False))))
    return rows


def _row(number: int, row: dict[str, str]) -> Json:
    """Undoes what a spreadsheet or pandas does to codes, where no digit was lost."""
    for name, width in _WIDTHS.items():
        digits = row[name].strip("=\"'").removesuffix(".0")
        row[name] = digits.zfill(width) if name == "corp_code" and digits else digits
        if not re.fullmatch(rf"[0-9]{{{width}}}", row[name]):
            raise ValueError(
                f"in row {number}, {name} is {digits[:20]!r}, not {width} digits. Save the column as text"
            )
    if row["thstrm_amount"].lower() in ("nan", "na", "n/a", "null", "none"):
        row["thstrm_amount"] = ""
    # A spreadsheet's 1.23457E+11 has lost digits, and is refused later.
    if (power := re.fullmatch(r"-?\d\.(\d+)[eE]\+?(\d\d?)", row["thstrm_amount"])) and len(power[1]) >= int(
        power[2]
    ):
        row["thstrm_amount"] = f"{float(power[0]):.0f}"
    return row | {name: row[name].upper() for name in ("sj_div", "fs_div", "currency") if name in row}
