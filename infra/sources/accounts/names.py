"""Accounts' names and ids, without what companies vary from one statement to the next."""

import re
import unicodedata
from functools import lru_cache

# No account has a longer name, and the patterns that read names need not be fast on longer text.
_LONGEST_NAME = 200
# Roman numerals are also typed with a small L, or with the sign for parallel lines.
_NUMBERING = re.compile(
    r"^(?:[IVXl∥]+\.?(?![A-Za-z])|\d+(?:[.)]|(?![\d년개]))|\(\d+\)|\(?[가나다라마바사아자차카타파하][.)]|[-·ᆞ•*])"
)
_HARMLESS_ASIDE = re.compile(
    r"[(<\[](?:주석?[\d,.·ᆞ와과및~-]*|손실|순손실|이익|결손금|이익잉여금|수익|매출액|영업|재무|순액|유동|비유동)[)>\]]"
)
_ASIDE = re.compile(r"[(<\[][^()<>\[\]]*[)>\]]")


@lru_cache(maxsize=100_000)
def plain_name(name: str) -> str:
    """An account's name without spaces, numbering, references to notes and asides such as (손실)."""
    packed = "".join(unicodedata.normalize("NFKC", name).split())[:_LONGEST_NAME]
    return _HARMLESS_ASIDE.sub("", _NUMBERING.sub("", packed))


@lru_cache(maxsize=100_000)
def bare_name(name: str) -> str:
    """The plain name without any aside at all, although one may have narrowed its meaning."""
    bare, removed = plain_name(name), 1
    while removed:
        bare, removed = _ASIDE.subn("", bare)
    return bare.rstrip("):*")


def names_a_part(name: str) -> bool:
    """Whether an aside confines the line to some owners, operations or counterparties."""
    first_aside = _ASIDE.search(plain_name(name))
    return bool(first_aside and re.search("지배|중단|계속|특수관계|관계사|리스|기타", first_aside[0]))


def plain_id(account_id: str) -> str:
    """An id without the prefix of the IFRS taxonomy, which changed in 2019, or of US GAAP."""
    return re.sub(r"^(?:ifrs|ifrs-full|us-gaap)[_:]", "", account_id.strip())
