"""What several forms and lists share."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd
from fastapi import Form, Path, Query

from pdgate.core.arrays import Ints
from pdgate.core.errors import InputError

PAGE_ROWS, LONGEST_TEXT = 50, 4000
Text = Annotated[str, Form()]
PageNumber = Annotated[int, Query(ge=1)]
Number = Annotated[int, Path(ge=1, lt=2**31)]


def written(text: str, what: str = "reason") -> str:
    """Text for the record, as the command line would take it."""
    text = text.replace("\r\n", "\n").strip()
    if not text:
        raise InputError(f"The {what} must not be empty.")
    if len(text) > LONGEST_TEXT:
        raise InputError(f"The {what} has {len(text):,} characters. Keep it to {LONGEST_TEXT:,}.")
    return text


@dataclass(frozen=True)
class Page:
    """One page of a long list. A number beyond the end gives the last."""

    rows: list[Any]
    number: int
    pages: int
    total: int

    @property
    def first(self) -> int:
        return (self.number - 1) * PAGE_ROWS + 1


def page_of(rows: pd.DataFrame | list[Any], number: int, among: Ints | None = None) -> Page:
    """`among` gives the places of the rows that a filter chose, so that only one page of them is copied."""
    total = len(rows if among is None else among)
    pages = max(math.ceil(total / PAGE_ROWS), 1)
    number = min(number, pages)
    span = slice((number - 1) * PAGE_ROWS, number * PAGE_ROWS)
    if isinstance(rows, list):
        return Page(rows[span], number, pages, total)
    return Page(rows.iloc[span if among is None else among[span]].to_dict("records"), number, pages, total)
