"""Units as statements print them: (천원), USD millions, $000, %."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pdgate.infra.files.cells.parsed import fold

PERCENT, BASIS_POINT = 0.01, 0.0001

_SCALES = {
    word: scale
    for scale, words in {
        1e3: "천 thousand thousands th 000 000s 1000 1000s k",
        1e4: "만",
        1e5: "십만",
        1e6: "백만 million millions mil mio mn mm m 1000000",
        1e7: "천만",
        1e8: "억",
        1e9: "십억 10억 billion billions bn",
        1e12: "조 trillion trillions",
    }.items()
    for word in words.split()
}
_OTHER_CODES = "AUD BGN BRL CAD CHF CNY CZK DKK HKD HUF INR MXN NOK NZD PLN RON RUB SEK SGD TWD ZAR"
_CURRENCIES = {
    word: code
    for code, words in {
        "KRW": "krw 원 won ₩",
        "USD": "usd us$ usdollars",
        "EUR": "eur € euro euros",
        "GBP": "gbp £",
        "JPY": "jpy 엔 yen",
        None: "$ lcu dollars 달러 주 shares",  # many countries have a dollar, and shares are no money
    }.items()
    for word in words.split()
} | {code.lower(): code for code in _OTHER_CODES.split()}
_FRACTIONS = {"%": PERCENT, "percent": PERCENT, "pct": PERCENT, "bp": BASIS_POINT, "bps": BASIS_POINT}
_MONEY = "|".join(map(re.escape, _CURRENCIES))
_UNIT = re.compile(
    rf"(?:단위|units?|(?:all)?(?:amounts|figures|values)(?:are)?)?(?:in)?"
    rf"({_MONEY})?(?:in)?({'|'.join(_SCALES)})?(?:of)?({_MONEY})?"
)
_IN_A_TITLE = re.compile(
    r"(?:단위|\bunits?\b)\s*:?\s*([^,)\]]+)|[(\[]([^()\[\]]+)[)\]]"
    r"|((?:\b(?:in|usd|krw|eur|gbp|jpy)|[$€£]) ?(?:thousand|million|billion)s?(?: of (?:us )?\w+)?)"
)
_SCALE_WORD = re.compile(
    r"thousand|million|billion|\b(?:lakh|crore|teur|keur|meur)|['’]000\b|(?:천|만|억) ?(?:원|달러)"
)


class Unit(NamedTuple):
    """`scale` is None where only a currency is named."""

    scale: float | None
    currency: str | None = None

    @property
    def is_fraction(self) -> bool:
        return self.scale is not None and self.scale < 1


def read_unit(text: str) -> Unit | None:
    compact = re.sub(r"[\s_,.:'’()]+", "", fold(text))
    if fraction := _FRACTIONS.get(compact.removeprefix("in").removeprefix("단위")):
        return Unit(fraction)
    match = _UNIT.fullmatch(compact)
    if match is None or not any(match.groups()):
        return None
    money = match[1] or match[3]
    # Korean statements always name their scale, so a bare 원 is a statement that there is none.
    return Unit(_SCALES.get(match[2], 1.0 if money == "원" else None), _CURRENCIES.get(money))


def currency_code(text: str) -> str:
    return _CURRENCIES.get(fold(text)) or text.upper()


def hint_of_scale(rows: Iterable[Sequence[str]]) -> str | None:
    """The first cell that speaks of thousands or millions, in whatever words."""
    return next((cell.strip() for row in rows for cell in row if _SCALE_WORD.search(fold(cell))), None)


def units_in_titles(rows: Iterable[Sequence[str]]) -> set[Unit]:
    """The units of money that the rows above a table state."""
    phrases = ("".join(found) for row in rows for found in _IN_A_TITLE.findall(fold(" ".join(row))))
    # (주) is "Co., Ltd.", and a lone (m) or (k) may be anything.
    units = (read_unit(phrase) for phrase in phrases if len(phrase.strip()) > 1 or phrase.strip() == "원")
    return {unit for unit in units if unit and not unit.is_fraction and any(unit)}
