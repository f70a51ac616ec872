"""From the model's PD to the rating that is issued. Tables have one row for each firm, indexed by its id.

`model_pd` is the model's own. `base_pd` is what the rules make of it, and `pd` is that or an override's.
"""

from datetime import date

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.options import RatingOptions
from pdgate.models.ratings.status import DEFAULTED, OUTDATED, RATED, older_than, statuses

OVERRIDE_COLUMNS = ["override", "override_until", "override_by", "override_approved_by", "override_reason"]


def grade_pds(scale: RatingScale) -> Floats:
    """The PD that stands for each grade: the geometric middle of its range, or half the best one's top."""
    low, high = np.array(scale.edges[:-1]), np.array(scale.edges[1:])
    return np.asarray(np.where(low > 0, np.sqrt(low * high), high / 2), dtype=float)


def positions(scale: RatingScale, pds: pd.Series) -> pd.Series:
    """Each PD's grade as a number, from 0 for the best. Missing where the PD is."""
    found = np.searchsorted(scale.edges[1:-1], pds.to_numpy(float), side="right")
    return pd.Series(found, index=pds.index, dtype="float64").where(pds.notna())


def grades(scale: RatingScale, pds: pd.Series) -> pd.Series:
    labels = pd.array(list(scale.labels), dtype="str")
    return pd.Series(labels.take(positions(scale, pds).fillna(-1).to_numpy(int), allow_fill=True), pds.index)


def apply_rules(
    scored: pd.DataFrame, scale: RatingScale, day: date, options: RatingOptions, *, outdated_notches: int = 0
) -> pd.DataFrame:
    """`scored` with status, PDs and grades. It has `period_end`, `default_date` and `model_pd`.

    `model_pd` is missing where the data is insufficient.
    """
    if options.default_grade in scale.labels:
        raise InputError(
            f"{options.default_grade} is a grade of the rating scale, so it cannot also mark a default. "
            "Set default_grade under [ratings]."
        )
    model_pd = scored["model_pd"]
    status = statuses(
        scored["default_date"].notna(),
        model_pd.isna(),
        older_than(scored["period_end"], options.outdated_months, day),
    )
    lowered = (positions(scale, model_pd).fillna(0) + outdated_notches).clip(upper=len(scale.labels) - 1)
    notched = (status == OUTDATED) & (lowered > positions(scale, model_pd))
    base_pd = model_pd.mask(notched, grade_pds(scale)[lowered.to_numpy(int)]).mask(status == DEFAULTED, 1.0)
    base_grade = grades(scale, base_pd).mask(status == DEFAULTED, options.default_grade)
    return scored.assign(
        status=status,
        model_grade=grades(scale, model_pd),
        base_pd=base_pd,
        base_grade=base_grade,
        pd=base_pd,
        grade=base_grade,
    )


def override_pd(scale: RatingScale, grade: str, model_pd: float) -> float:
    """The PD that goes with a person's grade."""
    if grade not in scale.labels:
        raise InputError(
            f"There is no grade {grade!r} to give. Choose from {', '.join(scale.labels)}. "
            "A default is recorded by loading it with `pdgate ingest`."
        )
    agrees = scale.grade([model_pd])[0] == grade
    return model_pd if agrees else float(grade_pds(scale)[scale.labels.index(grade)])


def override_end(until: date | None, day: date) -> date:
    """The last day of an override that is made on `day`."""
    latest = (pd.Timestamp(day) + pd.DateOffset(years=1, days=-1)).date()
    if until is None or (until - latest).days == 1:
        return latest
    if not day <= until <= latest:
        raise InputError(f"An override lasts a year at most. Give a last day from {day} to {latest}.")
    return until


def carry_overrides(
    ratings: pd.DataFrame, previous: pd.DataFrame, scale: RatingScale, day: date
) -> pd.DataFrame:
    """`ratings` with the overrides of `previous` that have not lapsed.

    An override keeps its PD, so on another model's scale its grade may have another name.
    """
    before = previous.reindex(ratings.index)
    holds = (
        (before["override_until"] >= pd.Timestamp(day))
        & (before["fiscal_year"].fillna(0) == ratings["fiscal_year"].fillna(0)).astype(bool)
        & ratings["status"].isin([RATED, OUTDATED])
    )
    return ratings.assign(
        pd=ratings["pd"].mask(holds, before["pd"]),
        grade=ratings["grade"].mask(holds, grades(scale, before["pd"])),
        **{name: before[name].where(holds) for name in OVERRIDE_COLUMNS},
    )


def without_lapsed_overrides(ratings: pd.DataFrame, day: date) -> pd.DataFrame:
    """An override ends on its last day, whether or not anything is issued then."""
    lapsed = ratings["override_until"] < pd.Timestamp(day)
    return ratings.assign(
        pd=ratings["pd"].mask(lapsed, ratings["base_pd"]),
        grade=ratings["grade"].mask(lapsed, ratings["base_grade"]),
        **{name: ratings[name].mask(lapsed) for name in OVERRIDE_COLUMNS},
    )
