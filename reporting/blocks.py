"""What a report is made of. Blocks hold plain text and data; only the writers know about markup."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    tone: Literal["plain", "warning"] = "plain"


@dataclass(frozen=True)
class Verdict:
    """The conclusion, set apart at the top of a report."""

    headline: str
    detail: str
    status: Literal["pass", "fail", "warn"]


@dataclass(frozen=True)
class Facts:
    """Labelled values."""

    items: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    """A table. `name` is its CSV file's stem; `formats` maps columns to format specs such as ".2%".

    In `status_columns`, a cell that starts with a word such as "pass" or "red" gets a symbol and a colour.
    """

    name: str
    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    status_columns: Sequence[str] = ("status",)


@dataclass(frozen=True)
class Chart:
    """A chart that `draw` plots from `data` on an empty figure. The data also goes to JSON and CSV."""

    name: str
    title: str
    data: pd.DataFrame
    draw: Callable[[Figure, pd.DataFrame], None]
    note: str = ""
    size: tuple[float, float] = (7.5, 3.6)


Block = Text | Verdict | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """A whole report. `summary` is its first screen, and `outcome` its line in the index of runs.

    `result` goes to the JSON only, for programs that want the findings without the layout.
    """

    title: str
    subtitle: str
    outcome: str
    summary: Sequence[Block]
    sections: Sequence[Section]
    result: Mapping[str, object] = field(default_factory=dict)
