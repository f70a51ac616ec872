"""Rows on their way into the warehouse, from a file or a source."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd


@dataclass(frozen=True)
class UnreadableCell:
    """A cell whose text is not of its column's type. It is missing in `Batch.rows`."""

    row: int
    column: str
    text: str
    reason: str


@dataclass(frozen=True)
class ColumnUse:
    """What became of a file's column: it is `read_as` a name, times `unit`, or `left_out` for a reason."""

    header: str
    read_as: str | None = None
    unit: float | None = None
    left_out: str | None = None


@dataclass(frozen=True)
class Batch:
    """Typed rows of one kind, which land whole or not at all.

    `rows` has a unique integer index, the row numbers that a user sees in `origin`, and only the columns
    that the origin has: an absent column keeps a record's earlier value, while an empty cell clears it.
    Filings carry `fiscal_year` unless they are `undated`. `variables` names the user's own numeric
    columns with their expected signs (None where no mapping says).
    """

    kind: str
    origin: str
    rows: pd.DataFrame
    unreadable: tuple[UnreadableCell, ...] = ()
    variables: Mapping[str, int | None] = field(default_factory=dict)
    undated: bool = False
    # The span in which the origin records every default, where it says so.
    outcomes_from: date | None = None
    outcomes_until: date | None = None
    notes: tuple[str, ...] = ()
    # For a row that was exported from quarantine, the id under which it is held there.
    mends: Mapping[int, str] = field(default_factory=dict)
    # For a table, what became of each of its columns.
    columns: tuple[ColumnUse, ...] = ()
