"""The rating process, as the ECB's instructions for reporting validation results (2019) count it.

A cohort is the ratings that stood at the start of a year, with that `year` and its first day, `start`.
"""

import numpy as np
import pandas as pd

from pdgate.models.ratings.status import DEFAULTED, INSUFFICIENT, OUTDATED, older_than

TESTED = "tested"
LEFT_OUT = ("outdated_statement", "outdated_rating", "unrated")
_RATING_MONTHS = 12


def treatments(cohorts: pd.DataFrame, outdated_months: int) -> pd.Series:
    """TESTED, DEFAULTED for a firm that was in default already, or the first of LEFT_OUT that applies."""
    start, status = cohorts["start"], cohorts["status"]
    # A default that was reported late had happened, though the rating did not yet say so.
    found = {
        DEFAULTED: (status == DEFAULTED) | (cohorts["default_date"] < start),
        "outdated_statement": (status == OUTDATED)
        | older_than(cohorts["period_end"], outdated_months, start),
        "outdated_rating": older_than(cohorts["issued_on"], _RATING_MONTHS, start),
        "unrated": status == INSUFFICIENT,
    }
    return pd.Series(np.select(list(found.values()), list(found), TESTED), index=cohorts.index, dtype="str")


def process_shares(cohorts: pd.DataFrame) -> pd.DataFrame:
    """By year: those left out as shares of all who were not in default, and overrides of the rest."""
    customers = cohorts[cohorts["treatment"] != DEFAULTED]
    tested = customers["treatment"] == TESTED
    marks = pd.DataFrame({name: customers["treatment"] == name for name in LEFT_OUT})
    by_year = marks.assign(tested=tested, overridden=tested & _overridden(customers)).groupby(
        customers["year"]
    )
    counts, sizes = by_year.sum(), by_year.size()
    shares = counts[list(LEFT_OUT)].div(sizes, axis="index")
    shares.insert(0, "customers", sizes)
    overridden = counts["overridden"] / counts["tested"].where(counts["tested"] > 0)
    return shares.assign(tested=counts["tested"], overridden=overridden).reset_index()


def override_outcomes(closed: pd.DataFrame) -> pd.DataFrame:
    """Overrides beside the model's own PDs, among ratings whose `default` is known.

    They `helped` if their log loss is the lower. With few defaults that is an observation, not a test.
    """
    overridden = closed[_overridden(closed)]
    lowered = overridden["pd"] > overridden["model_pd"]
    lines = []
    for direction, rows in (
        ("downgrades", overridden[lowered]),
        ("upgrades", overridden[~lowered]),
        ("all", overridden),
    ):
        if len(rows):
            model, issued = (_log_loss(rows["default"], rows[name]) for name in ("model_pd", "pd"))
            counts = len(rows), int(rows["default"].sum()), rows["model_pd"].sum(), rows["pd"].sum()
            lines.append((direction, *counts, model, issued, issued < model))
    expected = ["expected_by_model", "expected_with_overrides"]
    losses = ["log_loss_of_model", "log_loss_with_overrides"]
    return pd.DataFrame(lines, columns=["overrides", "ratings", "defaults", *expected, *losses, "helped"])


def _overridden(ratings: pd.DataFrame) -> pd.Series:
    """One that confirms the model's grade overrides nothing."""
    return ratings["override"].notna() & (ratings["grade"] != ratings["model_grade"])


def _log_loss(default: pd.Series, pds: pd.Series) -> float:
    return float(-np.log(pds.where(default == 1, 1 - pds)).mean())
