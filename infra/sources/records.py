"""Rows read from a service, on their way to becoming batches."""

import codecs
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import KINDS, ColumnType, Kind

# A service's JSON object. Its shape is the service's to change, so it is read inside `reading`.
Json = dict[str, Any]
# A column that a row lacks keeps the warehouse's earlier value; None clears it.
Row = dict[str, object]

# Columns of a filing that are stored as own variables, with the sign of their effect on the PD.
VARIABLES = {"audit_opinion": 1, "going_concern_doubt": 1}
DAYS_IN_A_YEAR = range(350, 381)  # wide enough for 52 and 53 weeks
SHORT_PERIOD = "Left out, as the period is not a year"
_MOST_CASES = 50
_DTYPES: dict[ColumnType, str] = {
    "text": "str",
    "number": "float64",
    "year": "Int64",
    "date": "datetime64[us]",
    "flag": "boolean",
}


class UnreadableError(InputError):
    """Content that is not laid out as its service documents."""


@contextmanager
def reading(origin: str) -> Iterator[None]:
    """Turn content that is not laid out as the service documents into an error that names `origin`."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it has no field {error}" if isinstance(error, KeyError) else str(error)
        raise UnreadableError(f"{origin} cannot be read: {cause}.") from None


def as_text(content: bytes) -> str:
    """The services write UTF-8 or CP949, and Windows' tools save either again with a mark or as UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    for encoding in ("utf-8-sig", "cp949"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ValueError("it is not text in UTF-8, UTF-16 or CP949")


@dataclass
class Records:
    """Rows by kind, and what a user should know about how they were read."""

    aliases: list[Row] = field(default_factory=list)
    filings: list[Row] = field(default_factory=list)
    defaults: list[Row] = field(default_factory=list)
    macro: list[Row] = field(default_factory=list)
    # A filing's version, and a later day on which a report showed it again unchanged.
    confirmations: list[tuple[Row, date]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What is amiss, with any advice after a full stop, and where. A whole market's make only a few notes.
    doubts: list[tuple[str, str]] = field(default_factory=list)

    def by_kind(self) -> dict[str, list[Row]]:
        """Aliases come first, so that the rest is checked against the right firm's history."""
        return {
            "aliases": self.aliases,
            "filings": self.filings,
            "defaults": self.defaults,
            "macro": self.macro,
        }

    def extend(self, other: "Records") -> None:
        for kind, rows in self.by_kind().items():
            rows.extend(other.by_kind()[kind])
        self.confirmations.extend(other.confirmations)
        self.notes.extend(other.notes)
        self.doubts.extend(other.doubts)

    def all_notes(self) -> list[str]:
        cases: dict[str, list[str]] = defaultdict(list)
        for doubt, case in self.doubts:
            cases[doubt].append(case)
        grouped = []
        for doubt, names in cases.items():
            cause, _, advice = doubt.partition(". ")
            grouped.append(f"{cause}: {name_some(names, _MOST_CASES)}. {advice}".strip())
        return list(dict.fromkeys([*grouped, *self.notes]))

    def batches(self, origin: str) -> list[Batch]:
        """One batch for each kind and set of columns."""
        return [
            Batch(kind, origin, _frame(KINDS[kind], alike), variables=_variables(alike[0]))
            for kind, rows in self.by_kind().items()
            for alike in _by_columns(_without_repeats(KINDS[kind], rows))
        ]


def name_some(names: Iterable[str], most: int = 5) -> str:
    """A list short enough for a message."""
    unique = sorted(set(names))
    rest = f" and {len(unique) - most:,} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + rest


def _without_repeats(kind: Kind, rows: list[Row]) -> list[Row]:
    """Of rows that give one version of one record, the last. The same report can be reached twice."""
    identity = (*kind.key, kind.published) if kind.published else kind.key
    return list({tuple(row.get(column) for column in identity): row for row in rows}.values())


def _by_columns(rows: list[Row]) -> list[list[Row]]:
    groups: dict[frozenset[str], list[Row]] = defaultdict(list)
    for row in rows:
        groups[frozenset(row)].append(row)
    return list(groups.values())


def _variables(row: Row) -> dict[str, int]:
    return {name: sign for name, sign in VARIABLES.items() if name in row}


def _frame(kind: Kind, rows: list[Row]) -> pd.DataFrame:
    columns: dict[str, ColumnType] = {**kind.columns, **dict.fromkeys(VARIABLES, "number")}
    index = pd.RangeIndex(1, len(rows) + 1)
    return pd.DataFrame(
        {
            column: pd.Series([row[column] for row in rows], index=index, dtype=_DTYPES[column_type])
            for column, column_type in columns.items()
            if column in rows[0]
        }
    )
