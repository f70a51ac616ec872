"""The later years' part of a retrain's report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pdgate.models.horizons.curve import ForwardModel, LaterYears
from pdgate.models.horizons.fates import AT_RISK, DEFAULTED, LEFT
from pdgate.models.horizons.gates import YearAssessment
from pdgate.models.horizons.study import Study
from pdgate.reporting.blocks import Block, Chart, Section, Table, Text, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "The first year is the model above, unchanged. Each later year has a chance of default for a firm that "
    "is still present, and a chance that the firm has left for another reason. Both are fitted on years "
    "that ended before the holdout began, and tested on the holdout's years. No verdict here affects the "
    "twelve-month model."
)
_SHOWN_TERMS = 10
_COEFFICIENTS = ("constant", "slope_on_trees", "slope_on_pd")


def summary(later: LaterYears) -> str:
    given = f"PDs are given to year {later.last_year}." if later.last_year > 1 else "No later year is given."
    failed = [verdict for verdict in later.verdicts if not verdict.passed]
    return f"{given} Year {failed[0].year}: {failed[0].reason}" if failed else given


def sections(study: Study) -> list[Section]:
    blocks: list[Block] = [Text(summary(study.later_years)), Text(_METHOD), _overview(study)]
    if study.shift:
        blocks.append(
            Text(
                "The twelve-month model was moved to another default rate, so the log-odds of default in "
                f"every later year were moved with it, by {study.shift:+.3f}."
            )
        )
    if study.fitted:
        blocks += [_calibration_chart(study), _fit_table(study, study.fitted), _terms(study.fitted)]
    return [Section("Later years", blocks), *(_year_section(year) for year in study.years if year.gates)]


def _overview(study: Study) -> Table:
    frame = pd.DataFrame(
        {
            "year": year.verdict.year,
            "status": "pass" if year.verdict.passed else "fail" if year.gates else "not computed",
            "auc": year.verdict.auc,
            "defaults": year.verdict.defaults,
            "expected": None if year.counts is None else year.counts["obligors"] @ year.counts["pd"],
            "reason": year.verdict.reason,
        }
        for year in study.years
    ).astype({"auc": "float64", "defaults": "Int64", "expected": "float64"})
    note = "The AUC and the defaults are those of that one year, among firms still present at its start."
    formats = {"year": "d", "auc": ".3f", "expected": ",.1f"}
    return Table("later_years", "Verdict on each year ahead", frame, formats, note)


def _totals(counts: pd.DataFrame, by: str) -> pd.DataFrame:
    expected = counts.assign(expected=counts["obligors"] * counts["pd"])
    totals = expected.groupby(by, as_index=False)[["obligors", "defaults", "expected"]].sum()
    return totals.assign(
        mean_pd=totals["expected"] / totals["obligors"], default_rate=totals["defaults"] / totals["obligors"]
    )


def _calibration_chart(study: Study) -> Chart:
    groups = pd.concat(
        _totals(year.counts, "grade").assign(year_ahead=year.verdict.year)
        for year in study.years
        if year.counts is not None
    )
    note = (
        "Firms still present, in five groups by PD. A point above the line has more defaults than expected."
    )
    data = groups.rename(columns={"grade": "group"}).reset_index(drop=True)
    return Chart("later_years_calibration", "Later years on the holdout", data, _draw_calibration, note)


def _draw_calibration(figure: Figure, groups: pd.DataFrame) -> None:
    from pdgate.reporting.style import GREY, percent_axis

    axes = figure.subplots()
    top = groups["mean_pd"].max()
    axes.plot([0, top], [0, top], color=GREY, linewidth=0.8, linestyle="--")
    for ahead, year in groups.groupby("year_ahead"):
        axes.plot(year["mean_pd"], year["default_rate"], marker="o", label=f"Year {ahead}")
    axes.set(xlabel="Mean PD for that year", ylabel="Default rate in that year")
    percent_axis(axes, "x")
    percent_axis(axes)
    axes.legend()


def _fit_table(study: Study, fitted: ForwardModel) -> Table:
    later = np.asarray(study.development)[:, 1:]
    at_risk, left = np.isin(later, AT_RISK).sum(axis=0), (later == LEFT).sum(axis=0)
    frame = pd.DataFrame(
        {
            "year": range(2, fitted.last_year + 1),
            "filings": at_risk,
            "defaults": (later == DEFAULTED).sum(axis=0),
            "share_that_left": left / (at_risk + left),
            **dict(zip(_COEFFICIENTS, fitted.default.coefficients.T, strict=True)),
        }
    )
    note = (
        "Filings whose firm was present in that year, and the share that had left during the year before. "
        "Each year is a logit on the score of "
        f"{len(fitted.default.forest.trees):,} trees that the years share, and on the twelve-month log-odds."
    )
    formats = {"year": "d", "share_that_left": ".1%", **dict.fromkeys(_COEFFICIENTS, ".3f")}
    return Table("later_years_fit", "What each year was fitted on", frame, formats, note)


def _terms(fitted: ForwardModel) -> Table:
    frame = pd.DataFrame(
        [(f.name, f.label, f.direction) for f in fitted.default.features],
        columns=["term", "meaning", "shape"],
    ).assign(importance=fitted.default.forest.importances())
    frame = frame.sort_values("importance", ascending=False, kind="stable", ignore_index=True)
    note = "Importance is a term's share of the variance that splits put into the trees' scores."
    title = "What foretells a default in the later years"
    return Table("later_years_terms", title, frame.head(_SHOWN_TERMS), {"importance": ".1%"}, note)


def _year_section(year: YearAssessment) -> Section:
    verdict = year.verdict
    number = verdict.year
    gates = pd.DataFrame(
        [(gate.title, gate.status, gate.found, gate.required, gate.detail) for gate in year.gates],
        columns=["gate", "status", "found", "required", "detail"],
    )
    blocks: list[Block] = [
        Verdict(
            f"pd_{number}y is {'given' if verdict.passed else 'left empty'}",
            verdict.reason or "It passes every gate.",
            "pass" if verdict.passed else "fail",
        ),
        Table(f"year_{number}_gates", f"Gates of year {number}", gates),
    ]
    if year.counts is not None:
        formats = {"year": "d", "expected": ",.1f", "mean_pd": ".2%", "default_rate": ".2%"}
        note = "Each row has the same twelve months as that fiscal year in the twelve-month model's holdout."
        title = f"Year {number}, by the year of the outcome"
        blocks.append(Table(f"year_{number}_outcomes", title, _totals(year.counts, "year"), formats, note))
    return Section(f"Year {number} ahead", blocks)
