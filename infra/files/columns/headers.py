"""What a header says: a name, and perhaps a unit, a currency and a basis."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from pdgate.core.spreadsheet import unguard
from pdgate.expectations.kinds import KINDS
from pdgate.infra.files.cells.parsed import fold
from pdgate.infra.files.cells.text import BASES
from pdgate.infra.files.cells.units import Unit, read_unit
from pdgate.infra.mappings.headers import SERIES, SYNONYMS

# TS2000 puts [A100000000][공통] before an item, and ValueSearch 196060.
_ITEM_CODE = re.compile(r"^(?:\s*\[[^\]]*\])+(?=.*\w)|^\d{5,6}\.")
_TAG = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_IDLE_TAGS = frozenset({"", "수익", "손실", "순손실", "결손금", "당기", "계", "loss", "deficit"})
# Asides that say how a line is presented, and not that it is another line, as (prior year) or (growth) would.
_PRESENTATION = re.compile(
    r"요약|간접법|직접법|합계|총계|총액|당기말|기말|연간|결산|감사후|k?gaap|usgaap|kifrs|주석?\d+|notes?\d+|total"
    r"|summary|condensed|(in)?direct(method)?|audited|(as)?reported|annual|yearend"
)
# Added to the rank of a header that gives way to a plainer one, or to a vendor's own.
_BEHIND = 100
_HANGUL = re.compile("[가-힣]")

# For each key, the column that it names, if any, and its rank.
Vocabulary = Mapping[str, tuple[str | None, int]]


@dataclass(frozen=True)
class Header:
    """`name` is the pdgate column that the header is known as, if any; `rank` is 0 for its very name."""

    text: str
    key: str
    name: str | None = None
    rank: int = 0
    unit: Unit | None = None
    basis: str | None = None


@lru_cache(maxsize=50_000)
def header_key(text: str) -> str:
    """Letters and digits only, so that case, spacing and punctuation do not count."""
    return re.sub(r"[\W_]+", "", fold(text))


@lru_cache(maxsize=50_000)
def same_header(text: str) -> str:
    """Like `header_key`, but it keeps the signs that tell one ratio from another, as in a/b and a*b."""
    return re.sub(r"[\s_]+", "", fold(unguard(text.strip(" \ufeff\u200b"))))


def _vocabulary() -> dict[str, tuple[str, int]]:
    known = {header_key(column): (column, 0) for kind in KINDS.values() for column in kind.columns}
    for column, synonyms in SYNONYMS.items():
        known |= {
            header_key(word): (column, rank) for rank, word in enumerate([column, *synonyms.split(",")])
        }
    return known


VOCABULARY = _vocabulary()


def vocabulary_with(synonyms: Mapping[str, Sequence[str]], nameless: Iterable[str]) -> Vocabulary:
    """The vocabulary with a vendor's words ahead of the common synonyms. `nameless` words may have a unit."""
    known: dict[str, tuple[str | None, int]] = {read_header(word).key: (None, 0) for word in nameless}
    known |= {key: (name, rank and rank + _BEHIND) for key, (name, rank) in VOCABULARY.items()}
    for name, words in synonyms.items():
        known |= {read_header(word).key: (name, rank) for rank, word in enumerate(words, 1)}
    return known


@lru_cache(maxsize=50_000)
def read_header(cell: str) -> Header:
    return read_header_in(VOCABULARY, cell)


def without_asides(header: Header) -> str:
    """The header less whatever it has in brackets."""
    return _TAG.sub(" ", fold(header.text)).strip()


def read_header_in(vocabulary: Vocabulary, cell: str) -> Header:
    text = " ".join(unicodedata.normalize("NFC", unguard(cell.strip(" \ufeff\u200b"))).split())
    rest = _ITEM_CODE.sub("", fold(text))
    unit, basis, behind = None, None, 0
    for tag in _TAG.finditer(rest):
        if found := read_unit(tag[1]):
            unit = found
        elif stated := _basis(header_key(tag[1]), text):
            basis = stated
        elif _PRESENTATION.fullmatch(header_key(tag[1])):
            behind = _BEHIND
        elif header_key(tag[1]) not in _IDLE_TAGS:
            continue
        rest = rest.replace(tag[0], " ")
    if unit is None and header_key(rest) not in vocabulary:
        rest, unit = _trailing_unit(vocabulary, rest)
    header = Header(text, header_key(rest), unit=unit, basis=basis)
    name, rank = vocabulary.get(header.key, (None, 0))
    return replace(header, name=name, rank=rank + behind if name else 0)


def _basis(tag: str, header: str) -> str | None:
    if tag == "ifrs":  # TS2000 tells (IFRS) from (IFRS연결)
        return "separate" if _HANGUL.search(header) else None
    return BASES.get(tag.removeprefix("ifrs"))


def _trailing_unit(vocabulary: Vocabulary, text: str) -> tuple[str, Unit | None]:
    """A unit after a known name and without brackets, as in revenue_usd_m or PD %."""
    for gap in re.finditer(r"[\s_,]+|(?=%)", text[:80]):
        name = text[: gap.start()]
        if header_key(name) in vocabulary and (unit := read_unit(text[gap.end() :])):
            return name, unit
    return text, None


def series_name(text: str) -> str:
    """The name under which pdgate looks for a series, however it is spelt; any other name as it is."""
    return next((name for name in SERIES if header_key(name) == header_key(text)), text)


def is_korean(headers: Iterable[Header]) -> bool:
    return any(_HANGUL.search(header.text) for header in headers)
