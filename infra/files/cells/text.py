"""Names, ids and flags."""

import re
import unicodedata
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pdgate.core.spreadsheet import unguard
from pdgate.infra.files.cells.parsed import Parsed, UnreadableError, distinct, fold, parse_cells

BASES = {
    **dict.fromkeys(("consolidated", "연결", "연결재무제표", "cfs"), "consolidated"),
    **dict.fromkeys(("separate", "unconsolidated", "별도", "개별", "별도재무제표", "ofs"), "separate"),
}

# Narrower than the gaps among numbers: NA is a ticker, and a country.
_GAPS = ("", "-", "N/A", "n/a", "#N/A", "NULL", "null", "nan", "NaN", "None", "<NA>", "\\N")
_YES = frozenset({"1", "true", "t", "yes", "y", "default", "defaulted", "bankrupt", "failed", "listed"})
_YES |= {"예", "부도", "상장", "참"}
_NO = frozenset({"0", "false", "f", "no", "n", "nondefault", "non-default", "alive", "unlisted"})
_NO |= {"아니오", "아니요", "정상", "비상장", "거짓"}
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ufeff]")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width ASCII, from Korean keyboards
_ROUNDED_ID = r"^\d[.,]\d+[eE]\+\d+$"


def parse_text(
    text: pa.ChunkedArray, tidy: Callable[[str], str] = str, missing: Collection[str] = ()
) -> Parsed:
    """Text in one normal form, without invisible characters or the apostrophe that guards our own exports."""
    cells, codes = distinct(text)
    gaps = {*_GAPS, *missing}
    cleaned = [None if cell in gaps else tidy(_clean(cell)) or None for cell in cells]
    return Parsed(pd.Series(pd.array(cleaned, dtype="str").take(codes)))


def _clean(cell: str) -> str:
    if not (cell.isascii() and cell.isprintable()):
        cell = _UNSEEN.sub("", unicodedata.normalize("NFC", cell)).replace("\xa0", " ").replace("\r\n", "\n")
    return unguard(cell).strip()


def one_spelling(labels: pd.Series) -> pd.Series:
    """Labels that differ only in case, width, spacing or a full stop all take their commonest spelling."""
    chosen: dict[str, str] = {}
    counts = labels.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    spellings = {
        label: chosen.setdefault("".join(fold(label).rstrip(".").split()), label) for label in counts.index
    }
    return labels if len(chosen) == len(spellings) else labels.map(spellings).astype("str")


def parse_ids(
    text: pa.ChunkedArray,
    *,
    width: int | None,
    vendor: bool,
    missing: Collection[str] = (),
    numeric: bool = False,
) -> Parsed:
    """Ids stay text. `width` restores leading zeros; `vendor` drops the A that Korean vendors put first."""

    def tidy(cell: str) -> str:
        cell = cell.translate(_NARROW)
        # ="005930" and '005930 keep a spreadsheet off the zeros, and 5930.0 went through a float.
        if dressed := re.fullmatch(r"""="(\w+)"|'(\d+)|(\d+)\.0""", cell):
            cell = "".join(dressed.groups(""))
        if numeric and re.fullmatch(r"\d{1,3}([,. ]\d{3})+", cell):
            cell = re.sub(r"\D", "", cell)
        if vendor and re.fullmatch(r"A\d{4}[\dA-Z]{2}", cell):
            cell = cell[1:]
        return cell.zfill(width) if width and cell.isdecimal() else cell

    rounded = np.asarray(pc.match_substring_regex(text, _ROUNDED_ID), dtype=bool)
    reason = "is an id that a spreadsheet has rounded; export the column as text"
    ids = parse_text(text, tidy, missing).values
    return Parsed(ids.mask(rounded), dict.fromkeys(np.flatnonzero(rounded).tolist(), reason))


def parse_flags(
    text: pa.ChunkedArray, yes: Collection[str] = (), no: Collection[str] = (), missing: Collection[str] = ()
) -> Parsed:
    """The words given mean what they are said to. Unless both kinds are given, the usual ones count too."""
    stated = dict.fromkeys(map(fold, yes), True) | dict.fromkeys(map(fold, no), False)
    usual = {} if yes and no else dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
    meanings = usual | stated

    def read(cell: str) -> bool:
        word = cell if cell in meanings else re.sub(r"^b'(\d)'$|^(\d)[.,]0+$|\.$", r"\1\2", cell)
        if word not in meanings:
            raise UnreadableError(
                "is neither yes nor no; write 1 or 0, or list it under [default] in a mapping file"
            )
        return meanings[word]

    parsed = parse_cells(text, read, "boolean", missing)
    # A mapping may give a meaning to what is otherwise a gap, such as an empty cell for no.
    for word, meaning in stated.items():
        parsed.values[np.asarray(pc.equal(pc.utf8_lower(text), word), dtype=bool)] = meaning
    return parsed
