"""Which ratings differ from those before them, why, and by how far."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.rules import positions
from pdgate.models.ratings.status import DEFAULTED, OUTDATED


def causes(ratings: pd.DataFrame, previous: pd.DataFrame, lineage: Sequence[str]) -> pd.Series:
    """The main reason to issue each rating, or empty text if the previous one stands.

    `lineage` names the columns that tell which data a rating was computed from. PDs are not compared: the
    same model and data give the same PD, but for a last digit that a library's upgrade might move.
    """
    before = previous.reindex(ratings.index)

    def differs(*names: str) -> pd.Series:
        now, then = ratings[list(names)], before[list(names)]
        same = (now == then).fillna(False).astype(bool) | (now.isna() & then.isna())
        return ~same.all(axis="columns")

    newer = (ratings["fiscal_year"].fillna(0) > before["fiscal_year"].fillna(0)).astype(bool)
    found = {
        "first rating": before["status"].isna(),
        "default": differs("status") & (ratings["status"] == DEFAULTED),
        "new statement": newer,
        "data withdrawn": differs("fiscal_year") | (differs("status") & (before["status"] == DEFAULTED)),
        "new model": differs("model_version"),
        "data changed": differs(*lineage),
        "outdated": differs("status") & (ratings["status"] == OUTDATED),
        "override lapsed": differs("override"),
        "rules changed": differs("status", "base_grade"),
    }
    return pd.Series(np.select(list(found.values()), list(found), ""), index=ratings.index, dtype="str")


def notches_lost(scale: RatingScale, ratings: pd.DataFrame, before: pd.DataFrame) -> pd.Series:
    """Negative for an upgrade, and missing for a default or without a PD.

    Both PDs are graded on `scale`, since another version's grades may have other edges.
    """
    moved = positions(scale, ratings["pd"]) - positions(scale, before["pd"])
    return moved.mask((ratings["status"] == DEFAULTED) | (before["status"] == DEFAULTED)).astype("Int64")


def with_moves(ratings: pd.DataFrame, previous: pd.DataFrame, scale: RatingScale) -> pd.DataFrame:
    before = previous.reindex(ratings.index)
    return ratings.assign(
        previous_pd=before["pd"], previous_grade=before["grade"], notches=notches_lost(scale, ratings, before)
    )
