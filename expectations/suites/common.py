"""What the suites are given, and the rules that several kinds share."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import pandas as pd

from pdgate.expectations.batch import Batch
from pdgate.expectations.kinds import KINDS, Kind
from pdgate.expectations.options import CheckOptions
from pdgate.expectations.rule import Absent, Present, Rule, Unique, Within

# Above any real amount in any currency, and below what a slip of the keyboard or infinity gives.
LARGEST_AMOUNT = 1e19
EARLIEST_YEAR = 1900


@dataclass(frozen=True)
class Subject:
    """A batch under test. `history` has the latest version of each record that its firms already have.

    `predecessors` has, under the number of each row that follows a stored version, that version.
    """

    batch: Batch
    history: pd.DataFrame
    options: CheckOptions
    today: date
    predecessors: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def kind(self) -> Kind:
        return KINDS[self.batch.kind]

    @property
    def rows(self) -> pd.DataFrame:
        return self.batch.rows

    def has(self, *columns: str) -> bool:
        """Whether each of the columns holds any value."""
        return self._filled.issuperset(columns)

    @cached_property
    def _filled(self) -> frozenset[str]:
        return frozenset(str(column) for column, filled in self.rows.notna().any().items() if filled)


def after_merge(subject: Subject, rules_of: Callable[[Subject], Iterable[Rule]]) -> Iterator[Rule]:
    """Those of the rules that set a column of the batch against one that its records keep from before."""
    if subject.predecessors.empty:
        return
    # A row that a user completes is no longer wholly the regulator's, and gets none of its allowances.
    carried = subject.predecessors.columns.intersection(list(subject.kind.columns)).difference(
        [*subject.rows.columns, "provenance", subject.kind.published or ""]
    )
    if carried.empty:
        return
    kept = subject.predecessors[carried].reindex(subject.rows.index)

    def rules_on(rows: pd.DataFrame) -> Iterable[Rule]:
        return rules_of(replace(subject, batch=replace(subject.batch, rows=rows)))

    one_sided = {rule.column for rows in (subject.rows, kept) for rule in rules_on(rows)}
    for rule in rules_on(pd.concat([subject.rows, kept], axis="columns")):
        if rule.column not in one_sided:
            yield replace(
                rule,
                column=f"{rule.column}, after the merge",
                expects=f"With the values stored earlier: {rule.expects}",
                reason=f"with the values stored earlier for this record, {rule.reason}",
                after_merge=True,
            )


def version_key(kind: Kind, rows: pd.DataFrame) -> list[str]:
    """The columns of `rows` that tell one version of one record from another."""
    return [column for column in (*kind.key, kind.published) if column is not None and column in rows]


def key_rules(subject: Subject) -> Iterator[Rule]:
    rows, kind = subject.rows, subject.kind
    unreadable: dict[int, str] = {}
    for cell in subject.batch.unreadable:
        said = f"{cell.column} {_shortened(cell.text)!r} {cell.reason}"
        unreadable[cell.row] = f"{unreadable[cell.row]}; {said}" if cell.row in unreadable else said
    cells = pd.Series(unreadable, dtype="str").reindex(rows.index)
    faulty = pd.Series(rows.index, index=rows.index, dtype="float64").where(cells.notna())
    yield Absent(
        "rows with unreadable cells", faulty, "Every cell is of its column's type", "{value}", told=cells
    )

    for column in kind.required:
        if column == "fiscal_year" and subject.batch.undated:
            continue
        given = rows[column].notna() if column in rows else pd.Series(False, index=rows.index)
        # A cell that could not be read has its reason already.
        given |= rows.index.isin(
            [cell.row for cell in subject.batch.unreadable if _hides(cell.column, column)]
        )
        marks = pd.Series(1.0, index=rows.index).where(given)
        yield Present(f"has {column}", marks, f"Every row has a {column}", f"{column} is empty; fill it in")

    key = version_key(kind, rows)
    numbers = pd.Series(rows.index, index=rows.index, dtype="float64")
    first = numbers.groupby([rows[column] for column in key], dropna=False, sort=False).transform("first")
    keyed = rows[[column for column in key if column in kind.required and subject.has(column)]].notna()
    yield Unique(
        "first row with the same key",
        first.where(keyed.all(axis="columns")),
        f"No two rows that differ share {', '.join(key)}",
        f"rows with the same {' and '.join(key)} differ (the first is row {{value:.0f}}); keep one",
    )


def _hides(unreadable: str, required: str) -> bool:
    return unreadable in (required, "row") or (unreadable, required) == ("period_end", "fiscal_year")


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."


def past_date(subject: Subject, column: str, *, days_ahead: int = 1) -> Iterator[Rule]:
    """The default of a day ahead allows for time zones."""
    if subject.has(column):
        # In days, because Great Expectations compares dates one row at a time.
        yield Within(
            f"days from today to {column}",
            (subject.rows[column] - pd.Timestamp(subject.today)).dt.days,
            f"{column} is from {EARLIEST_YEAR} on and not in the future",
            f"{column} is {{value:%Y-%m-%d}}, which is in the future or before {EARLIEST_YEAR}; correct it",
            told=subject.rows[column],
            low=(date(EARLIEST_YEAR, 1, 1) - subject.today).days,
            high=days_ahead,
        )


def amount(
    subject: Subject, column: str, *, signed: bool = False, remedy: str = "correct it"
) -> Iterator[Rule]:
    if subject.has(column):
        expects, fault = ("finite", "") if signed else ("finite and not negative", "negative or ")
        yield Within(
            column,
            subject.rows[column],
            f"{column} is {expects}",
            f"{column} is {{value:,.15g}}, and cannot be {fault}beyond any real amount; {remedy}",
            low=-LARGEST_AMOUNT if signed else 0,
            high=LARGEST_AMOUNT,
        )


def part_of(subject: Subject, part: str, whole: str) -> Iterator[Rule]:
    if subject.has(part, whole):
        rows = subject.rows
        yield Within(
            f"{part} over {whole}",
            (rows[part] / rows[whole]).where(rows[whole] >= 0),
            f"{part} does not exceed {whole}",
            f"{part} is {{value:,.2f}} times {whole}, of which it is a part; correct one of them",
            high=1 + subject.options.identity_tolerance,
        )
