"""The grades of a table, from best to worst."""

import re

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.core.errors import InputError
from pdgate.validation.assessment import columns
from pdgate.validation.assessment.portfolio import GradeRanges, Labels
from pdgate.validation.stability.psi import Bins

MOST_GRADES = 100
# PDs with no more distinct values than this are taken for a master scale.
_LONGEST_SCALE = 30


def grades_on_scale(column: pd.Series, ranges: GradeRanges) -> Labels:
    """Grades in the order of a model's own scale."""
    grades = columns.reordered(columns.labels(column), tuple(ranges))
    columns.refuse(grades.missing, column, f"The model's grades are {', '.join(ranges)}.")
    return grades


def grades_by_mean_pd(column: pd.Series, pds: Floats, obligors: Floats) -> Labels:
    """Grades in order of their mean PD, since names say nothing sure about risk."""
    grades = columns.labels(column)
    columns.refuse(grades.missing, column, "Give every row a grade, or leave the column out.")
    size = len(grades.names)
    if size > MOST_GRADES:
        raise InputError(
            f"Column `{column.name}` has {size:,} different values, and a rating scale has at most "
            f"{MOST_GRADES}. Group them, or leave the column out to have grades cut from the PDs."
        )
    # An empty grade takes its place by the PD stated for it, and comes last if none is.
    weights = np.where(np.isnan(pds), 0, np.maximum(obligors, 1e-9))
    total, weight = (
        np.bincount(grades.codes, part, size) for part in (np.nan_to_num(pds) * weights, weights)
    )
    means = dict(
        zip(grades.names, np.divide(total, weight, out=np.full(size, 2.0), where=weight > 0), strict=True)
    )
    order = sorted(grades.names, key=lambda name: (float(f"{means[name]:.9g}"), _natural(name)))
    return columns.reordered(grades, tuple(order))


def grades_from_pds(pds: Floats, development: Mask) -> tuple[Labels, GradeRanges | None, str]:
    """Grades for a table that has none, their ranges, and a sentence that says how they were made."""
    distinct = np.unique(pds)
    if len(distinct) <= _LONGEST_SCALE:
        grades = Labels(np.searchsorted(distinct, pds).astype(np.int32), _numbered(len(distinct)))
        return grades, None, "The table has no grades, so each distinct PD stands for one."
    edges = np.array(Bins.fit(pds[development] if development.any() else pds).edges)
    places = np.searchsorted(edges, pds)
    used = np.bincount(places, minlength=len(edges) + 1) > 0
    bounds = [0.0, *edges[np.flatnonzero(used)[:-1]].tolist(), 1.0]
    names = _numbered(len(bounds) - 1)
    ranges = {name: (bounds[place], bounds[place + 1]) for place, name in enumerate(names)}
    source = "the development PDs" if development.any() else "its PDs"
    note = f"The table has no grades, so they were cut at the deciles of {source}."
    return Labels((np.cumsum(used, dtype=np.int32) - 1)[places], names), ranges, note


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)
