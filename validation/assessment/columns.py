"""Single columns of a user's table as arrays, with errors that name the row by the table's index."""

from numbers import Real
from unicodedata import normalize

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.core.errors import InputError
from pdgate.validation.assessment.portfolio import Labels

_FLAG_WORDS = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}


def refuse(wrong: Mask, column: pd.Series, remedy: str) -> None:
    """Raise for the first wrong row, if there is one."""
    if not wrong.any():
        return
    first, count = int(np.argmax(wrong)), int(wrong.sum())
    value = column.iloc[first]
    found = (
        "is empty"
        if pd.isna(value)
        else f"holds {value:g}"
        if isinstance(value, Real)
        else f"holds {value!r}"
    )
    others = f", one of {count:,} such rows" if count > 1 else ""
    raise InputError(f"Column `{column.name}` {found} in row {column.index[first]}{others}. {remedy}")


def numbers(column: pd.Series, remedy: str = "Write a plain number.", *, flags: bool = False) -> Floats:
    """Floats, with NaN for an empty cell. With `flags`, words such as yes and no are 1 and 0."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    text = column.astype("str").str.strip().str.lower()
    text = text.replace(_FLAG_WORDS) if flags else text
    values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    refuse(np.isnan(values) & (text.notna() & text.ne("")).to_numpy(), column, remedy)
    return values


def counts(column: pd.Series) -> Floats:
    """Whole numbers from zero, with NaN for an empty cell."""
    values = numbers(column)
    refuse((values < 0) | (np.floor(values) < values) | (values > 1e9), column, "Give a count of obligors.")
    return values


def labels(column: pd.Series) -> Labels:
    """Text in order of first appearance. 3 and 3.0 are one label, and blank text is missing."""
    codes, distinct = pd.factorize(column)
    texts = [_text(value) for value in distinct]
    # A Korean keyboard can type the letters of a grade in full width.
    usual = {text: text for text in texts}
    texts = [usual.get(normalize("NFKC", text), text) for text in texts]
    names = tuple(name for name in dict.fromkeys(texts) if name)
    places = {name: place for place, name in enumerate(names)}
    lookup = np.array([places.get(text, len(names)) for text in (*texts, "")], dtype=np.int32)
    return Labels(lookup[codes], names)


def reordered(column: Labels, names: tuple[str, ...]) -> Labels:
    """The same values as places in `names`. One that is not among them becomes missing."""
    places = {name: place for place, name in enumerate(names)}
    lookup = np.array([*(places.get(name, len(names)) for name in column.names), len(names)], dtype=np.int32)
    return Labels(lookup[column.codes], names)


def years(column: pd.Series) -> Labels:
    """Years, in rising order."""
    remedy = "Give the year as a whole number, such as 2023."
    values = numbers(column, remedy)
    refuse((values < 0) | (values > 9999) | (np.floor(values) < values), column, remedy)
    found = labels(pd.Series(values))
    return reordered(found, tuple(sorted(found.names, key=int)))


def _text(value: object) -> str:
    return f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value).strip()
