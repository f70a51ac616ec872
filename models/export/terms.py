"""A model's features, and what each adds to its index, as SQL."""

from collections.abc import Iterable
from itertools import pairwise
from string import ascii_uppercase

from pdgate.core.spreadsheet import MINUS_INFINITY, guard
from pdgate.models.export.literals import number, text
from pdgate.models.pd.flexible.shapes import Curve
from pdgate.models.pd.rows.features import Feature
from pdgate.models.pd.rows.industries import industry_group

_LETTERS = ("", *ascii_uppercase)
_DIVISIONS = tuple(f"{division:02}" for division in range(100))
_BLANKS = " \t\n\r\f\v"


def number_input(column: str) -> str:
    """NULL and NaN are both missing. PostgreSQL refuses our CSV files' spelling of minus infinity."""
    lowest, missing = (f"CAST('{word}' AS DOUBLE PRECISION)" for word in ("-Infinity", "NaN"))
    return (
        f"CASE WHEN CAST({column} AS VARCHAR) = {text(MINUS_INFINITY)} THEN {lowest}"
        f"\n            ELSE NULLIF(CAST({column} AS DOUBLE PRECISION), {missing}) END"
    )


def text_input(column: str) -> str:
    return f"TRIM(CAST({column} AS VARCHAR), {text(_BLANKS)})"


def feature_value(feature: Feature, column: str) -> str:
    """`Feature.values`, from the input `column`."""
    if feature.kind == "value":
        capped = f"LEAST(GREATEST({column}, {number(feature.low)}), {number(feature.high)})"
        return f"CASE WHEN {column} IS NULL THEN {number(feature.fill)} ELSE {capped} END"
    condition = f"{column} IS NULL" if feature.kind == "gap" else _in_group(feature, column)
    return f"CAST(CASE WHEN {condition} THEN 1 ELSE 0 END AS DOUBLE PRECISION)"


def curve_effect(curve: Curve, value: str) -> str:
    """Linear between the knots, and flat beyond them."""
    points = list(zip(curve.knots, curve.effects, strict=True))
    lines = [f"WHEN {value} <= {number(curve.knots[0])} THEN {number(curve.effects[0])}"]
    for (start, effect), (end, next_effect) in pairwise(points):
        slope = (next_effect - effect) / (end - start)
        rise = f" + {number(slope)} * ({value} - {number(start)})" if slope else ""
        lines.append(f"WHEN {value} < {number(end)} THEN {number(effect)}{rise}")
    return "\n            ".join(["CASE", *lines, f"ELSE {number(curve.effects[-1])} END"])


def _in_group(feature: Feature, column: str) -> str:
    """A code's group follows from its letter and first two digits, so each such start is tried."""
    spellings = dict.fromkeys([feature.level, guard(feature.level)])
    named = f"{column} IN ({', '.join(map(text, spellings))})"
    if feature.grouping == "as_given":
        return named
    letters = {
        division: [
            letter
            for letter in _LETTERS
            if industry_group(letter + division, feature.grouping) == feature.level
        ]
        for division in _DIVISIONS
    }
    any_letter = [division for division, found in letters.items() if len(found) == len(_LETTERS)]
    starts = [
        f"[{letter}{letter.lower()}]{division}" if letter else division
        for division, found in letters.items()
        if division not in any_letter
        for letter in found
    ]
    if any_letter:
        starts.append(f"[A-Za-z]?{_any(any_letter)}")
    return f"({named} OR {column} ~ '^{_any(starts)}[0-9.]*$')" if starts else named


def _any(patterns: Iterable[str]) -> str:
    return f"({'|'.join(patterns)})"
