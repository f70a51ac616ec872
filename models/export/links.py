"""From a model's index to its PD, in the SQL that DuckDB and PostgreSQL share.

Each result is right to about 13 digits even where it is tiny, since an offset may scale it up. Arguments are
held within the range in which PDs differ, because PostgreSQL takes an underflow for an error.
"""

import math

from pdgate.models.export.literals import number
from pdgate.models.pd.base import PD_LIMIT

# The step and the nodes of the midpoint rule for erfc. Its error is about exp(−π²/step²), under 1e-17.
_STEP, _NODES = 0.5, 12
_RANGES = {"logit": (-100, 100), "probit": (-12, 12), "cloglog": (-100, 5)}


def held(link: str, index: str) -> str:
    low, high = _RANGES[link]
    return f"LEAST(GREATEST({index}, {low}), {high})"


def probability(link: str, index: str) -> str:
    """`index` names a column that is already `held`."""
    if link == "logit":
        return f"1 / (1 + EXP(-{index}))"
    if link == "probit":
        start, side = (f"CASE WHEN {index} < 0 THEN {low} ELSE {high} END" for low, high in ((0, 1), (1, -1)))
        return f"{start} + {side} * {_tail(index)}"
    # For a small hazard, 1 − exp(−h) would lose its digits, so its series takes over.
    hazard = f"EXP({index})"
    series = f"{hazard} * (1 - {hazard} / 2 * (1 - {hazard} / 3 * (1 - {hazard} / 4)))"
    return f"CASE WHEN {index} < -7 THEN {series} ELSE 1 - EXP(-{hazard}) END"


def corrected(pd: str, offset: float) -> str:
    """The column `pd` with `offset` added to its log-odds, and kept off 0 and 1."""
    if offset:
        odds = number(math.exp(offset))
        pd = f"{odds} * {pd} / ({odds} * {pd} + (1 - {pd}))"
    return f"LEAST(GREATEST({pd}, {number(PD_LIMIT)}), {number(1 - PD_LIMIT)})"


def _tail(z: str) -> str:
    """Φ(−|z|). DuckDB has no erfc, so this is the midpoint rule on its integral, with the pole's term."""
    squares = [((node + 0.5) * _STEP) ** 2 for node in range(_NODES)]
    terms = "".join(
        f"\n            + {number(math.exp(-square))} / ({z} * {z} / 2 + {number(square)})"
        for square in squares
    )
    scale, pole = number(_STEP / math.pi / math.sqrt(2)), number(math.sqrt(2) * math.pi / _STEP)
    bell = f"{scale} * ABS({z}) * EXP(-{z} * {z} / 2)"
    return f"(\n            1 / (1 + EXP({pole} * ABS({z}))) + {bell} * (0{terms}))"
