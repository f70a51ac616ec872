"""Two versions on the firms of today."""

from dataclasses import dataclass

import pandas as pd

from pdgate.infra.scoring.rows import latest_filings
from pdgate.infra.scoring.scores import rated_pds
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.inputs import TableInputs
from pdgate.models.pd.regrading import Regrading, regrade
from pdgate.models.ratings.rules import grades, positions


@dataclass(frozen=True)
class Effect:
    """`firms` has each firm that both versions rate, and `moved` those whose grade differs, furthest first.

    `unrated` counts the firms that only the earlier version can rate, and only the later one.
    """

    regrading: Regrading
    firms: pd.DataFrame
    moved: pd.DataFrame
    mean_pds: tuple[float, float]
    unrated: tuple[int, int]


def active_pds(inputs: TableInputs, stored: StoredModel) -> pd.DataFrame:
    """By firm, for those that have not defaulted and filed for one of the two newest fiscal years."""
    rows = latest_filings(inputs, stored)
    year = rows["fiscal_year"].astype("float64")
    active = rows[rows["default_date"].isna() & ~(year < year.max() - 1)]
    pds, scale = rated_pds(stored, active), stored.model.scale_
    scored = active[["firm_id", "name"]].assign(pd=pds, grade=grades(scale, pds), place=positions(scale, pds))
    return scored.set_index("firm_id")


def effect_of(old: StoredModel, before: pd.DataFrame, new: StoredModel, after: pd.DataFrame) -> Effect:
    both = before.merge(
        after.drop(columns="name"), left_index=True, right_index=True, suffixes=("_before", "_after")
    )
    had, has = both["pd_before"].notna(), both["pd_after"].notna()
    rated = both[had & has]
    firms = rated.assign(notches=(rated["place_after"] - rated["place_before"]).astype(int))
    firms = firms.drop(columns=["place_before", "place_after"]).reset_index()
    moved = firms[firms["notches"] != 0].sort_values(["notches", "pd_after"], key=abs, ascending=False)
    return Effect(
        regrade(old.model.scale_, firms["pd_before"], new.model.scale_, firms["pd_after"]),
        firms,
        moved,
        (firms["pd_before"].mean(), firms["pd_after"].mean()),
        (int((had & ~has).sum()), int((has & ~had).sum())),
    )
