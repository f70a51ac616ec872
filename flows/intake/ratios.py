"""Which of the built-in ratios a batch of filings can give by itself."""

import re

import pandas as pd

from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.ratios import DERIVED_LINES, RATIOS, Ratio

_EITHER = re.compile(r"either\((\w+), (\w+)\)")


def ratio_needs(filings: pd.DataFrame, *, has_cpi: bool) -> dict[str, list[str]]:
    """For each ratio, what the rows lack for it. A ratio that they can give lacks nothing."""
    given = {item for item in LINE_ITEMS if item in filings and filings[item].notna().any()}
    given |= {item for item, sql in DERIVED_LINES.items() if set(re.findall(r"\w+", sql)) <= given}
    given |= {"interest"} if given & {"interest_expense", "interest_paid"} else set()
    given |= {"cpi"} if has_cpi else set()
    dated = "fiscal_year" in filings and len(filings) > 0
    years = filings.groupby("firm_id")["fiscal_year"].nunique().max() if dated else 1
    return {ratio.name: _lacking(ratio, given, years) for ratio in RATIOS}


def _lacking(ratio: Ratio, given: set[str], years: int) -> list[str]:
    needed = {item for item, _ in ratio.needs}
    for first, second in _EITHER.findall(ratio.sql):
        needed -= {first, second} if given & {first, second} else {second}
    names = {"interest": "interest_expense", "cpi": "the macro series cpi"}
    lacking = [names.get(item, item) for item in sorted(needed - given)]
    wanted = 3 if re.search(r"(mean|sd)4", ratio.sql) else 1 + ratio.variable.uses_earlier_years
    return lacking + [f"{wanted} years of a firm"] * int(years < wanted)
