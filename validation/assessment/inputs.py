"""A table of obligors, or of counts by grade and year, as a checked portfolio."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.core.errors import InputError
from pdgate.validation.assessment import columns, grading
from pdgate.validation.assessment.portfolio import GradeRanges, Labels, Portfolio

COLUMNS = (
    "pd", "default", "obligors", "defaults", "year", "grade", "firm_id", "sample", "phase", "industry",
    "size",
)  # fmt: skip
_OTHER_NAMES = {"fiscal_year": "year", "rating": "grade"}
_DEVELOPMENT_WORDS = ("dev", "train", "estimat", "build", "insample", "개발", "학습", "추정")
_TOTAL_WORDS = {"total", "totals", "subtotal", "sum", "all", "overall", "합계", "소계", "총계", "전체", "계"}
_PHASES = ("recovery", "boom", "slowdown", "recession")
# Smaller segments are pooled: a report with hundreds of them cannot be read.
_MOST_SEGMENTS = 30
# More distinct numbers than this in `size` are amounts, and fewer are the user's own classes.
_MOST_SIZE_CLASSES = 10
_THIRDS = ("smallest third", "middle third", "largest third", "(not given)")


def read_portfolio(frame: pd.DataFrame, grade_ranges: GradeRanges | None = None) -> Portfolio:
    """The rows of `frame`, on a model's own rating scale if that is given."""
    given = find_columns(frame)
    _check_layout(given, frame)
    obligors, defaults = (
        _counted_outcomes(given) if "obligors" in given else _flagged_outcomes(given["default"])
    )
    pds = _pds(given["pd"], obligors)
    development, notes = development_rows(given.get("sample"), len(frame))
    year = read_years(given.get("year"), development)

    if grade_ranges is not None:
        grade = grading.grades_on_scale(given["grade"], grade_ranges)
    elif "grade" in given and given["grade"].notna().any():
        grade = grading.grades_by_mean_pd(given["grade"], pds, obligors)
    else:
        usual = np.where(obligors > 0, pds, pds[np.argmax(obligors)])
        grade, grade_ranges, how = grading.grades_from_pds(usual, development)
        notes.append(how)

    segments = {"year": year}
    segments |= {name: _segments(given[name], obligors) for name in ("phase", "industry") if name in given}
    return Portfolio(
        pd=np.where(obligors > 0, pds, 0.0),
        obligors=obligors,
        defaults=defaults,
        development=development,
        year=year,
        grade=grade,
        grade_ranges=grade_ranges,
        segments={name: labels for name, labels in segments.items() if labels.names},
        firm_id=None if "obligors" in given else given.get("firm_id"),
        notes=tuple(notes),
        size=_sizes(given["size"], obligors, development) if "size" in given else None,
    )


def find_columns(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """The columns that validation reads, whatever the case of their names."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a pandas DataFrame, not a {type(frame).__name__}.")
    names = [str(name).strip().lower() for name in frame.columns]
    names = [name if _OTHER_NAMES.get(name) in names else _OTHER_NAMES.get(name, name) for name in names]
    if twice := [name for name in COLUMNS if names.count(name) > 1]:
        raise InputError(f"The table has two columns named `{twice[0]}`. Drop one.")
    return {name: frame.iloc[:, place] for place, name in enumerate(names) if name in COLUMNS}


def development_rows(column: pd.Series | None, rows: int) -> tuple[Mask, list[str]]:
    """Which rows are the development sample, and a note if the others go by unfamiliar names."""
    if column is None:
        return np.zeros(rows, dtype=np.bool_), []
    samples = columns.labels(column)
    is_development = [_letters(name).startswith(_DEVELOPMENT_WORDS) for name in samples.names]
    others = [name for name, chosen in zip(samples.names, is_development, strict=True) if not chosen]
    notes = []
    if set(map(_letters, others)) - {"holdout", "current", "validation", "test"}:
        notes.append(
            f"Rows whose sample is {', '.join(map(repr, others[:10]))} were tested as out of sample."
        )
    return np.array([*is_development, False])[samples.codes], notes


def read_years(column: pd.Series | None, development: Mask) -> Labels:
    if column is None:
        return Labels(np.zeros(len(development), dtype=np.int32), ())
    year = columns.years(column)
    if year.names:
        columns.refuse(
            year.missing & ~development, column, "Give every row its year, or leave the column out."
        )
    return year


def _check_layout(given: dict[str, pd.Series], frame: pd.DataFrame) -> None:
    if "obligors" in given and "default" in given and "defaults" not in given:
        given["defaults"] = given.pop("default")
    if "obligors" not in given and "defaults" in given and "default" not in given:
        given["default"] = given.pop("defaults")
    needed = ("pd", "defaults" if "obligors" in given else "default")
    if absent := [f"`{name}`" for name in needed if name not in given]:
        # The reader of files keeps only the columns that it knows, and lists all that it saw.
        headers = list(frame.attrs.get("headers", frame.columns))
        raise InputError(
            f"The table has no column {' or '.join(absent)}; it has "
            f"{', '.join(map(str, headers[:30]))}. Give `pd` and `default` for each obligor, or `pd`, "
            "`obligors` and `defaults` for each grade and year."
        )
    if not len(frame):
        raise InputError("The table has no rows.")


def _flagged_outcomes(column: pd.Series) -> tuple[Floats, Floats]:
    remedy = (
        "Write 1 for a default, 0 for a survivor, and nothing while the outcome is unknown. "
        "For counts, add a column `obligors`."
    )
    defaults = columns.numbers(column, remedy, flags=True)
    columns.refuse((defaults != 0) & (defaults != 1) & ~np.isnan(defaults), column, remedy)
    return np.ones(len(defaults)), defaults


def _counted_outcomes(given: dict[str, pd.Series]) -> tuple[Floats, Floats]:
    obligors, defaults = columns.counts(given["obligors"]), columns.counts(given["defaults"])
    columns.refuse(np.isnan(obligors), given["obligors"], "Write 0 for an empty grade.")
    columns.refuse(
        defaults > obligors, given["defaults"], "That is more than `obligors`, which includes defaulters."
    )
    if not obligors.any():
        raise InputError("Column `obligors` is 0 in every row, so there is nothing to test.")
    for name in ("grade", "sample", "phase", "industry"):
        if name in given:
            _refuse_subtotals(given[name])
    return obligors, defaults


def _refuse_subtotals(column: pd.Series) -> None:
    found = columns.labels(column)
    is_total = [_letters(name) in _TOTAL_WORDS for name in found.names]
    if not all(is_total):
        remedy = "Remove the rows of totals, which would count their obligors twice."
        columns.refuse(np.array([*is_total, False])[found.codes], column, remedy)


def _letters(label: str) -> str:
    return re.sub(r"[\W_]", "", normalize("NFKC", label).lower())


def _pds(column: pd.Series, obligors: Floats) -> Floats:
    pds = columns.numbers(column, "Write a PD as a fraction, such as 0.025.")
    columns.refuse(
        np.isnan(pds) & (obligors > 0), column, "Give every row a PD, or drop the rows that have none."
    )
    columns.refuse(
        (pds < 0) | (pds > 100), column, "A PD is a fraction from 0 to 1, not a score or basis points."
    )
    columns.refuse(
        pds > 1,
        column,
        "A PD is a fraction from 0 to 1. If these are in percent, divide them by 100, as `pdgate validate "
        "--percent` does.",
    )
    return pds


def _sizes(column: pd.Series, obligors: Floats, development: Mask) -> Labels:
    """Amounts cut at the thirds of the rows outside development, and anything else as classes."""
    amounts = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    known = amounts[np.isfinite(amounts) & ~development]
    if len(np.unique(known)) <= _MOST_SIZE_CLASSES:
        return _segments(column, obligors)
    thirds = np.searchsorted(np.quantile(known, [1 / 3, 2 / 3]), amounts)
    return Labels(np.where(np.isnan(amounts), 3, thirds).astype(np.int32), _THIRDS)


def _segments(column: pd.Series, obligors: Floats) -> Labels:
    """Phases in the order of the cycle, and other labels by name. Rows without one are a segment too."""
    found = columns.labels(column)
    if not found.names:
        return found
    sizes = np.bincount(found.codes, obligors, len(found.names))[: len(found.names)]
    largest = {found.names[place] for place in np.argsort(-sizes, kind="stable")[:_MOST_SEGMENTS]}
    names = (*(phase for phase in _PHASES if phase in largest), *sorted(largest - set(_PHASES)))
    rest = "(not given)" if len(largest) == len(found.names) else "(all others)"
    return Labels(columns.reordered(found, names).codes, (*names, rest))
