"""Development, holdout and current rows, and the variables that the development rows can support."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdgate.core.errors import InputError
from pdgate.infra.settings.data import DataOptions
from pdgate.infra.table.telltale import telltale_gaps
from pdgate.models.ratios import RATIOS, Ratio
from pdgate.models.variables import Variable

SAMPLES = ("development", "holdout", "current")
DEVELOPMENT_SHARE = 0.6
BEFORE_RECORDS = "open: outcomes were not recorded"
FILED_LATE = "filed so late that its outcome falls in the holdout's time"
UNDATED = "undated among dated filings"
TELLTALE = "its being missing gives the outcome away"


@dataclass(frozen=True)
class Split:
    """`sample` is development, holdout or current (open), or else the reason why a row is in none."""

    sample: pd.Series
    out_of_time: bool


def split_rows(frame: pd.DataFrame, options: DataOptions, seed: int) -> Split:
    closed = frame["default"].notna()
    if not closed.any():
        raise InputError(
            "No filing has a known outcome yet. Load defaults (columns firm_id, default_date), "
            "and check that "
            "--as-of and outcomes_from and outcomes_until under [data] leave twelve months after a "
            "scoring date."
        )
    if options.split == "random" or frame.loc[closed, "fiscal_year"].isna().all():
        return Split(_at_random(frame, closed, seed), out_of_time=False)
    return Split(_in_time(frame, closed, options.holdout_years), out_of_time=True)


def _in_time(frame: pd.DataFrame, closed: pd.Series, holdout_years: int) -> pd.Series:
    year = frame["fiscal_year"].astype("float64")
    closed_share = closed.groupby(year).mean()
    closed_years = closed_share.index[closed_share >= 0.5]
    if len(closed_years) <= holdout_years:
        listed = ", ".join(f"FY{closed_year:.0f}" for closed_year in closed_years) or "none"
        raise InputError(
            f"The holdout takes {holdout_years} closed years and training needs one more, "
            "but the closed years "
            f'are: {listed}. Load more years, or under [data] lower holdout_years or set split = "random".'
        )
    first = closed_years[-holdout_years]
    holdout_begins = frame.loc[year == first, "scoring_date"].median()
    sample = np.select(
        [
            year.isna(),
            closed & (year >= first),
            closed & (frame["scoring_date"] >= holdout_begins),
            closed,
            year >= first,
        ],
        [UNDATED, "holdout", FILED_LATE, "development", "current"],
        default=BEFORE_RECORDS,
    )
    return pd.Series(sample, index=frame.index, dtype="str")


def _at_random(frame: pd.DataFrame, closed: pd.Series, seed: int) -> pd.Series:
    """Firms are ordered by a hash, so nearly all keep their side when more arrive."""
    failed = frame[closed].groupby("firm_id")["default"].max()
    draw = pd.Series(
        [hashlib.sha256(f"{seed}:{firm}".encode()).hexdigest() for firm in failed.index], failed.index
    )
    order = failed[draw.sort_values().index]
    place = order.groupby(order).cumcount() / order.groupby(order).transform("size")
    develops = frame["firm_id"].isin(place.index[place < DEVELOPMENT_SHARE])
    sample = np.select([~closed, develops], ["current", "development"], default="holdout")
    return pd.Series(sample, index=frame.index, dtype="str")


def usable_variables(
    development: pd.DataFrame, variables: Sequence[Variable], options: DataOptions
) -> tuple[list[Variable], dict[str, str]]:
    """The candidates, and for each of the others why it is left out."""
    for setting, names in (("leave_out", options.leave_out), ("trusted_gaps", options.trusted_gaps)):
        if unknown := set(names) - {variable.name for variable in variables}:
            raise InputError(
                f"{setting} under [data] names {', '.join(sorted(unknown))}, but the variables are "
                f"{', '.join(variable.name for variable in variables)}."
            )
    barred = dict.fromkeys(options.leave_out, "named in leave_out")
    while True:  # A ratio that takes the place of a barred one may have the same gaps.
        usable, left_out = _available(development, variables, options, barred)
        gaps = telltale_gaps(development, [variable.name for variable in usable])
        # Dropping only the gap's flag would not do: a tree or a curve finds the imputed value.
        found = {name: f"{TELLTALE}: {gap}" for name, gap in gaps.items() if name not in options.trusted_gaps}
        if not found:
            return usable, left_out
        barred |= found


def telltale_warnings(left_out: Mapping[str, str]) -> list[str]:
    """For the first screen: what was left out for its gaps. Variables with the same gaps share a sentence."""
    names: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        if reason.startswith(TELLTALE):
            names.setdefault(reason.removeprefix(f"{TELLTALE}: "), []).append(name)
    if not names:
        return []
    found = " ".join(
        f"{', '.join(group)} {'are' if group[1:] else 'is'} {gap}." for gap, group in names.items()
    )
    return [
        f"Missing values give the outcome away in the development rows. {found} Such gaps usually date from "
        "after the default, so no model may use a variable that has them. If they were already there on the "
        "scoring date, name the variable in trusted_gaps under [data]."
    ]


def _available(
    development: pd.DataFrame, variables: Sequence[Variable], options: DataOptions, barred: Mapping[str, str]
) -> tuple[list[Variable], dict[str, str]]:
    ratios = {ratio.name: ratio for ratio in RATIOS}
    left_out = dict(barred)
    for variable in variables:
        missing = development[variable.name].isna().mean()
        ratio = ratios.get(variable.name)
        if ratio and ratio.instead_of and ratio.instead_of not in left_out:
            left_out[variable.name] = f"{ratio.instead_of} is available"
        elif missing > options.most_missing:
            lacking = _lacking(ratio, development, options.most_missing) if ratio else []
            cause = f"needs {', '.join(lacking)}; " if lacking else ""
            left_out.setdefault(variable.name, f"{cause}missing in {missing:.0%} of development rows")
    return [variable for variable in variables if variable.name not in left_out], left_out


def _lacking(ratio: Ratio, development: pd.DataFrame, most_missing: float) -> list[str]:
    lacking = []
    for item in sorted({item for item, _ in ratio.needs}):
        sources = ["interest_expense", "interest_paid"] if item == "interest" else [item]
        if development[sources].isna().all(axis="columns").mean() > most_missing:
            lacking.append(" or ".join(sources))
    return lacking or (["earlier years"] if ratio.variable.uses_earlier_years else [])
