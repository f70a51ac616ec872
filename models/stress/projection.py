"""A portfolio under one scenario, beside the same portfolio under none.

The portfolio is static: no loan is repaid or made, and a firm that defaults is not replaced.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.models.capital import Book
from pdgate.models.options import CapitalOptions
from pdgate.models.pd.scale import RatingScale
from pdgate.models.stress.macro import Regression
from pdgate.models.stress.scenario import Scenario

MEASURES = ("expected_defaults", "expected_loss", "rwa")


@dataclass(frozen=True)
class Stressed:
    """Exposures by years: each year's PD for a firm that has survived so far. A firm without a PD has NaN.

    `factors` has a row for each year. `bounds` are the PDs at either end of a regression's interval.
    """

    scenario: Scenario
    pds: Floats
    factors: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlation: float | None = None
    regression: Regression | None = None
    bounds: tuple[Floats, Floats] | None = None
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Projection:
    """`firms` has a row for each exposure and year; the other tables sum those that have a PD."""

    stressed: Stressed
    firms: pd.DataFrame
    years: pd.DataFrame
    industries: pd.DataFrame
    migration: pd.DataFrame


def project(
    book: Book,
    labels: pd.DataFrame,
    baseline: Floats,
    stressed: Stressed,
    scale: RatingScale,
    options: CapitalOptions,
) -> Projection:
    """`labels` has each exposure's firm_id and industry, and whatever else its rows are to show."""
    years = stressed.pds.shape[1]

    def follow(pds: Floats) -> pd.DataFrame:
        return _follow(book, pds[:, :years], scale, options)

    under, without = follow(stressed.pds), follow(baseline)
    notches = under.pop("notch") - without.pop("notch")
    firms = pd.concat([labels] * years, ignore_index=True).join(under.drop(columns="year"))
    firms = firms.join(without.drop(columns=["year", "exposure"]).add_prefix("baseline_")).assign(
        notches=notches
    )
    firms.insert(0, "year", under["year"])
    firms.insert(0, "scenario", stressed.scenario.name)

    rated = firms[firms["pd"].notna()]
    by_year = _totals(rated, ["scenario", "year"]).join(stressed.factors)
    for end, pds in zip(("low", "high"), stressed.bounds or (), strict=False):
        sums = follow(pds).groupby("year")[["expected_defaults", "expected_loss"]].sum()
        by_year = by_year.join(sums.add_suffix(f"_{end}"), on="year")
    moves = ["scenario", "year", "industry", "baseline_grade", "grade"]
    migration = rated[rated["surviving"].notna()].groupby(moves).size().reset_index(name="firms")
    return Projection(
        stressed,
        firms.drop(columns=["surviving", "baseline_surviving"]),
        by_year,
        _totals(rated, ["scenario", "year", "industry"]),
        migration,
    )


def _follow(book: Book, pds: Floats, scale: RatingScale, options: CapitalOptions) -> pd.DataFrame:
    """Year after year. A firm with several exposures counts as one, in the row of its first."""
    rated, first = ~np.isnan(pds[:, 0]), ~book.rows["firm_id"].duplicated().to_numpy()
    surviving, tables = np.where(rated, 1.0, np.nan), []
    for year, chances in enumerate(pds.T, start=1):
        capital = book.capital(chances, options)
        grades = pd.Series(scale.grade(chances[rated]), np.flatnonzero(rated), dtype="str").reindex(
            capital.index
        )
        columns = {
            "year": year,
            "exposure": capital["exposure"],
            "pd": chances,
            "grade": grades,
            "cumulative_pd": 1 - surviving * (1 - chances) if year > 1 else chances,
            "expected_defaults": surviving * chances * first,
            "expected_loss": surviving * capital["expected_loss"],
            "rwa": surviving * capital["rwa"],
            "surviving": np.where(first, surviving, np.nan),
            "notch": grades.map({grade: place for place, grade in enumerate(scale.labels)}).astype("Int64"),
        }
        tables.append(pd.DataFrame(columns))
        surviving = surviving * (1 - chances)
    return pd.concat(tables, ignore_index=True)


def _totals(rated: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    counted = rated["surviving"].notna()
    moved = {"downgraded": counted & (rated["notches"] > 0), "upgraded": counted & (rated["notches"] < 0)}
    parts = rated.assign(firms=counted, **moved).astype(dict.fromkeys(["firms", *moved], "int64"))
    paired = [f"{side}{name}" for name in MEASURES for side in ("baseline_", "")]
    sums = parts.groupby(by, as_index=False)[
        ["firms", "exposure", *paired, *moved, "baseline_surviving", "surviving"]
    ].sum()
    for side in ("baseline_", ""):
        sums[f"{side}default_rate"] = sums[f"{side}expected_defaults"] / sums.pop(f"{side}surviving")
    return sums
