"""A table's values as a reader sees them."""

import datetime
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd

from pdgate.reporting.blocks import Table

# The page shows this many rows of a table; its CSV and the JSON hold them all.
MAX_ROWS = 400
# A status is a word and a symbol, so that it survives colour blindness and a black-and-white printer.
MARKS = {
    "pass": ("good", "✓"),
    "passed": ("good", "✓"),
    "passing": ("good", "✓"),
    "promoted": ("good", "✓"),
    "green": ("good", "●"),
    "warn": ("warn", "!"),
    "warning": ("warn", "!"),
    "awaiting": ("warn", "!"),
    "yellow": ("warn", "▲"),
    "orange": ("alert", "◆"),
    "fail": ("bad", "✕"),
    "failed": ("bad", "✕"),
    "failing": ("bad", "✕"),
    "tainted": ("bad", "✕"),
    "rejected": ("bad", "✕"),
    "breach": ("bad", "✕"),
    "red": ("bad", "■"),
    "info": ("none", "·"),
    "not": ("none", "–"),
    "skipped": ("none", "–"),
}
_YEARS = ("year", "fiscal_year", "fiscal year")
_ACRONYMS = {"pd", "auc", "psi", "ks", "vif", "dli", "id", "cds", "roc"}


@dataclass(frozen=True)
class Cell:
    """Text, with the CSS class and symbol of its status if it has one."""

    text: str
    numeric: bool = False
    tone: str = ""
    symbol: str = ""


def headings(table: Table) -> list[Cell]:
    """Column names in words: `mean_pd` reads "Mean PD". Any other spelling is the author's, and is kept."""
    return [Cell(_heading(str(name)), _is_numeric(column)) for name, column in table.frame.items()]


def rows(table: Table) -> list[tuple[Cell, ...]]:
    """The rows that the page shows."""
    columns = []
    for name, column in table.frame.head(MAX_ROWS).items():
        spec = table.formats.get(str(name), ".0f" if str(name).lower() in _YEARS else "")
        texts = [format_value(value, spec) for value in column]
        if name in table.status_columns:
            columns.append([status_cell(text) for text in texts])
        else:
            numeric = _is_numeric(column)
            columns.append([Cell(text, numeric) for text in texts])
    return list(zip(*columns, strict=True))


def status_cell(text: str) -> Cell:
    """A cell marked by its first word."""
    words = text.replace("_", " ").replace(":", " ").lower().split()
    if not words or words[0] not in MARKS:
        return Cell(text)
    return Cell(text.replace("not_", "not "), False, *MARKS[words[0]])


def format_value(value: object, spec: str = "") -> str:
    """One value as text. Besides Python's own specs, "p" is for p-values."""
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, Real) and value != value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, datetime.date):
        return format(value, spec) if spec else str(value).removesuffix(" 00:00:00")
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if np.isinf(number):
        return "∞" if number > 0 else "−∞"
    if spec == "p":
        return "<0.0001" if number < 0.0001 else f"{number:.4f}"
    if spec.endswith("d"):  # Counts turn into floats as soon as one is missing.
        return format(round(number), spec)
    return format(number, spec or (",.0f" if isinstance(value, Integral) or abs(number) >= 1000 else ".4g"))


def _heading(name: str) -> str:
    if not (name.isidentifier() and name.islower()):
        return name
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in name.split("_"))
    return (words[0].upper() + words[1:]).replace("P value", "p-value")


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float")
