"""A stored version's cumulative PDs beyond twelve months."""

import logging

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdgate.core.arrays import Floats
from pdgate.core.errors import InputError
from pdgate.infra.scoring.stored import StoredModel
from pdgate.models.horizons.options import MOST_YEARS

HORIZON_COLUMNS = tuple(f"pd_{year}y" for year in range(2, MOST_YEARS + 1))
_WHY_NONE = (
    "They are fitted when a retrain promotes a version or leaves it waiting, unless `years` under [horizons] "
    "is 1. Versions from before pdgate 0.2.0 have none."
)
log = logging.getLogger(__name__)


def horizon_pds(
    stored: StoredModel, rows: pd.DataFrame, pds: ArrayLike, years: int = MOST_YEARS, *, exits: bool = True
) -> pd.DataFrame:
    """`pd_2y` onwards. They are missing for a year that is not given, and for a row whose PD is missing."""
    _check_years(years)
    first = np.asarray(pds, dtype=np.float64)
    curves = np.full((len(rows), years), np.nan)
    rated = ~np.isnan(first)
    if stored.later_years and rated.any():
        given = stored.later_years.curves(rows[rated], first[rated], exits=exits)[:, :years]
        curves[rated, : given.shape[1]] = given
    return pd.DataFrame(curves[:, 1:], index=rows.index, columns=list(HORIZON_COLUMNS[: years - 1]))


def forward_pds(stored: StoredModel, rows: pd.DataFrame, pds: ArrayLike) -> Floats:
    """Rows by five years: each year's PD for a firm still present. The last one given holds after it."""
    first, later = np.asarray(pds, dtype=np.float64), stored.later_years
    given = first[:, None]
    if later and later.forward:
        given = later.forward.hazards(rows, first, exits=False)[0][:, : later.last_year]
        given[np.isnan(first)] = np.nan
    return np.pad(given, ((0, 0), (0, MOST_YEARS - given.shape[1])), mode="edge")


def empty_horizons(stored: StoredModel, years: int = MOST_YEARS) -> dict[str, str]:
    """Why each column that this version leaves empty is so."""
    columns = dict(enumerate(HORIZON_COLUMNS[: years - 1], start=2))
    later = stored.later_years
    if later is None:
        return dict.fromkeys(columns.values(), f"This version has no later years. {_WHY_NONE}")
    reasons = {verdict.year: verdict.reason for verdict in later.verdicts}
    unfitted = f"It was not fitted: `years` under [horizons] was {len(reasons) + 1}."
    return {name: reasons.get(year, unfitted) for year, name in columns.items() if year > later.last_year}


def require_later_years(stored: StoredModel, version: int | None, years: int) -> dict[str, str]:
    """Refuse a version that has no later years; else warn of those that are empty, and return why."""
    _check_years(years)
    if years > 1 and stored.later_years is None:
        subject = "This version" if version is None else f"Version {version}"
        raise InputError(f"{subject} has no PDs beyond twelve months. {_WHY_NONE}")
    empty = empty_horizons(stored, years)
    for name, reason in empty.items():
        log.warning("%s is left empty. %s", name, reason)
    return empty


def _check_years(years: int) -> None:
    if not 1 <= years <= MOST_YEARS:
        raise InputError(f"PDs are given for 1 to {MOST_YEARS} years, not for {years}.")
