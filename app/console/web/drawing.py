"""Templates, and values as a reader sees them. Everything is escaped unless a template says otherwise."""

import re
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from pdgate.console.web import charts

PACKAGE = Path(__file__).parent.parent
NOTHING = "–"
# A status is a word and a symbol, so that it survives colour blindness.
_TONES = {
    "good": ("✓", "pass passed passing promoted approved champion intact loaded resumed standing"),
    "warn": ("!", "warn warning awaiting waiting outdated tainted rolled moved on insufficient void"),
    "bad": ("✕", "fail failed failing rejected declined refused breach defaulted withdrawn broken"),
}
_MARKS = {word: (tone, symbol) for tone, (symbol, words) in _TONES.items() for word in words.split()}


def is_missing(value: Any) -> bool:
    return bool(pd.isna(value)) or value == ""


def percent(value: Any, places: int | None = None) -> str:
    """A PD keeps three digits however small it is, and is never rounded to 0% or 100%."""
    if is_missing(value):
        return NOTHING
    if places is not None:
        return f"{value:.{places}%}"
    if 0 < value < 0.00001:
        return "<0.001%"
    if 0.9995 <= value < 1:
        return ">99.9%"
    return f"{value:.{0 if value in (0, 1) else 3 if value < 0.01 else 2 if value < 0.1 else 1}%}"


def number(value: Any, places: int = 0) -> str:
    return NOTHING if is_missing(value) else f"{value:,.{places}f}".replace("-", "−")


def text(value: Any) -> str:
    return NOTHING if is_missing(value) else str(value)


def words(name: Any) -> str:
    """`rolled_back` reads "Rolled back"."""
    return sentence(re.sub(r"\b(ebitda|pd)\b", lambda found: found[0].upper(), text(name).replace("_", " ")))


def sentence(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]


def prose(message: Any) -> Markup:
    """A message that was written for the terminal, with its `commands` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(str(message)))))


def day(value: Any) -> str:
    return NOTHING if is_missing(value) else str(value)[:10]


def moment(value: Any) -> str:
    return NOTHING if is_missing(value) else f"{_utc(value):%Y-%m-%d %H:%M} UTC"


def ago(value: Any) -> str:
    seconds = (datetime.now(UTC) - _utc(value)).total_seconds()
    for unit, length in (
        ("year", 31_557_600),
        ("month", 2_629_800),
        ("day", 86_400),
        ("hour", 3600),
        ("minute", 60),
    ):
        if count := int(abs(seconds) // length):
            return f"{counted(count, unit)} ago" if seconds > 0 else f"in {counted(count, unit)}"
    return "just now"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def mark(status: Any) -> tuple[str, str]:
    """The tone and symbol of a status, by its first word."""
    first, *_ = text(status).replace("_", " ").replace(":", " ").lower().split() or [""]
    return _MARKS.get(first, ("plain", ""))


def link(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return quote(path) + (f"?{urlencode(given)}" if given else "")


def _utc(value: str | date) -> pd.Timestamp:
    stamp = pd.Timestamp(value)
    return stamp.tz_convert(UTC) if stamp.tzinfo else stamp.tz_localize(UTC)


_TEMPLATES = Environment(
    loader=FileSystemLoader(PACKAGE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_FILTERS = (percent, number, text, words, sentence, prose, day, moment, ago, counted, mark)
_TEMPLATES.filters.update({function.__name__: function for function in _FILTERS})
_TEMPLATES.tests.update(missing=is_missing)
_TEMPLATES.globals.update(link=link, charts=charts)


def draw(template: str, **context: object) -> str:
    return _TEMPLATES.get_template(template).render(context)
