"""Industry codes, merged into groups large enough to learn from."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from pdgate.core.arrays import Ints

Grouping = Literal["auto", "kim", "division", "as_given"]

# Kim (2010), table 3-7, by division of the Korean Standard Industrial Classification.
_KIM_GROUPS = {
    "agriculture and mining": range(1, 9),
    "food and tobacco": (10, 11, 12),
    "textiles and leather": (13, 14, 15),
    "wood and furniture": (16, 32),
    "paper and printing": (17, 18),
    "chemicals and minerals": range(19, 24),
    "metals": (24, 25),
    "electronics": (26, 27, 28),
    "machinery and vehicles": (29, 30, 31),
    "utilities and recycling": range(35, 40),
    "construction": (41, 42),
    "wholesale": (45, 46),
    "retail": (47,),
    "transport and other services": (*range(49, 53), *range(85, 97)),
    "knowledge services": (*range(58, 64), *range(70, 77)),
}
_GROUP_OF_DIVISION = {division: name for name, divisions in _KIM_GROUPS.items() for division in divisions}
_LAST_DIVISIONS = (3, 8, 34, 35, 39, 42, 47, 52, 56, 63, 66, 68, 73, 76, 84, 85, 87, 91, 96, 98, 99)
_SECTIONS = "ABCDEFGHIJKLMNOPQRSTU"
_CODE = re.compile(r"([A-Za-z]?)(\d\d)[\d.]*")


def industry_group(code: str, grouping: Grouping) -> str:
    """The group of one code. Text that is no code is a group of its own.

    Digits alone could be of any classification, so `auto` takes a code for Korean only by its letter.
    """
    code = code.strip()
    match = _CODE.fullmatch(code)
    if grouping == "as_given" or not match:
        return code
    letter, division = match[1].upper(), int(match[2])
    is_korean = letter == _SECTIONS[np.searchsorted(_LAST_DIVISIONS, division)]
    if grouping == "kim" or (grouping == "auto" and is_korean):
        return _GROUP_OF_DIVISION.get(division, "other")
    return letter + match[2]


def group_codes(column: pd.Series, grouping: Grouping) -> tuple[Ints, list[str]]:
    """Each row's position among the sorted groups, or -1 where it has none; and the groups."""
    positions, codes = pd.factorize(column)
    # A column of whole numbers turns into floats as soon as one is missing.
    texts = (f"{code:.0f}" if isinstance(code, float) and code.is_integer() else str(code) for code in codes)
    groups = [industry_group(text, grouping) for text in texts]
    place = {name: position for position, name in enumerate(sorted(set(groups) - {""}))}
    return np.array([*(place.get(group, -1) for group in groups), -1])[positions], list(place)
