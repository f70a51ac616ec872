"""The page behind `pd_long_run`."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pdgate.models.long_run.cyclicality import Cyclicality, by_year, cyclicality
from pdgate.models.long_run.rates import LongRun
from pdgate.reporting.blocks import Block, Chart, Document, Facts, Section, Table, Text
from pdgate.reporting.style import BAND, BLUE, GREY, ORANGE, percent_axis

_PARTS = {
    "long_run_rate": "Long-run rate",
    "margin_a": "A",
    "margin_b": "B",
    "margin_c": "C",
    "raised_by": "Raised by",
    "pd_long_run": "Long-run PD",
}


def long_run_document(long_run: LongRun, subtitle: str, notes: Sequence[str] = ()) -> Document:
    years, whole = by_year(long_run), long_run.portfolio
    span = f"FY{years['year'].min()} to FY{years['year'].max()}"
    moves = {
        name: cyclicality(years["default_rate"], years[name]) for name in ("mean_pd", "mean_long_run_pd")
    }
    facts = {
        "Years": f"{len(years)}, {span}",
        "Defaults": f"{whole['defaults']:,} in {whole['obligors']:,} firm-years",
        "Long-run default rate": f"{whole['long_run_rate']:.2%}",
        "With its margins": f"{whole['pd_long_run']:.2%}",
        "Cyclicality of the PDs": _slope(moves["mean_pd"]),
    }
    notes = [*_warnings(long_run, years), *notes]
    summary: list[Block] = [Facts(facts), *(Text(note, "warning") for note in notes), _parts(long_run)]
    sections = [_margins(long_run), _years(long_run, years), _cycle(years, moves)]
    result = {
        "grades": long_run.grades,
        "portfolio": whole,
        "years": years,
        "cyclicality": moves,
        "notes": notes,
    }
    outcome = f"A long-run default rate of {whole['long_run_rate']:.2%} over {span}"
    return Document("Long-run PDs", subtitle, outcome, summary, sections, result)


def _warnings(long_run: LongRun, years: pd.DataFrame) -> list[str]:
    whole, found = long_run.portfolio, []
    if whole["benchmark"] > whole["long_run_rate"]:
        found.append(
            f"The last five years' mean, {whole['benchmark']:.2%}, is above the long-run rate. If the years "
            "lack bad ones, set bad_years_uplift under [long_run]."
        )
    if gaps := sorted(set(range(years["year"].min(), years["year"].max())) - set(years["year"])):
        found.append(
            f"These years have too few outcomes and are left out: {', '.join(f'FY{y}' for y in gaps)}."
        )
    return found


def _parts(long_run: LongRun) -> Table:
    frame = long_run.grades[["grade", "pooled_with", *_PARTS]].rename(columns=_PARTS)
    note = (
        "The long-run PD is the sum of the columns before it, up to 99%. Neighbours are pooled where "
        "one has too few years, or a better one defaulted more often. A grade is raised to the long-run PD "
        "of any better grade and, if it has too few years of its own, to the PD at which it starts."
    )
    return Table("long_run_pds", "Long-run PD by grade", frame, dict.fromkeys(_PARTS.values(), ".3%"), note)


def _margins(long_run: LongRun) -> Section:
    options = long_run.options
    parts = [
        (part, f"{share:.1%} of the {base}" if share else "none stated", reason)
        for part, share, base, reason in (
            ("Lack of bad years", options.bad_years_uplift, "mean", options.bad_years_uplift_reason),
            ("A: faults of data and method", options.margin_a, "rate", options.margin_a_reason),
            ("B: changes in lending", options.margin_b, "rate", options.margin_b_reason),
        )
    ]
    estimation = (
        "The yearly rates' standard deviation over the root of their number, and with under ten "
        "defaults at least what chance alone would give."
    )
    parts.append(("C: estimation error", f"{options.margin_c_errors:g} × the standard error", estimation))
    rates = ["mean", "standard_error", "benchmark", "long_run_rate"]
    columns = ["grade", "years", "obligors", "defaults", *rates]
    grades = pd.concat([long_run.grades, pd.DataFrame([{"grade": "All", **long_run.portfolio}])])[columns]
    note = (
        "The mean is the plain mean of the yearly default rates. The benchmark is the higher of that and the "
        "last five years' mean. Pooled grades each show their pool's figures."
    )
    blocks: list[Block] = [
        Text(
            "The method follows EBA/GL/2017/16. The lack of bad years and margins A and B are stated under "
            "[long_run] in pdgate.toml. Whether the result meets a rule is for the lender to judge."
        ),
        Table("margins", "What is added, and why", pd.DataFrame(parts, columns=["part", "size", "reason"])),
        Table("long_run_rates", "The rates before margins", grades, dict.fromkeys(rates, ".3%"), note),
    ]
    return Section("Margin of conservatism", blocks)


def _years(long_run: LongRun, years: pd.DataFrame) -> Section:
    counts, grades = long_run.counts, list(long_run.grades["grade"])
    cells = counts["defaults"].map("{:,}".format) + "/" + counts["obligors"].map("{:,}".format)
    grid = counts.assign(cell=cells).pivot(index="year", columns="grade", values="cell")
    grid = grid.reindex(columns=[grade for grade in grades if grade in grid]).fillna("–")
    shown = years.assign(worse_than_the_mean=years["default_rate"] > long_run.portfolio["mean"])
    formats = dict.fromkeys(["default_rate", "mean_pd", "mean_long_run_pd"], ".2%")
    note = "A fiscal year's rate is that of the twelve months after its filings were scored."
    blocks = [
        Table("years", "All grades", shown.rename(columns={"year": "fiscal_year"}), formats, note),
        Table(
            "years_by_grade",
            "Defaults/firms by grade",
            grid.reset_index(names="Fiscal year", allow_duplicates=True),
        ),
    ]
    return Section("The years behind it", blocks)


def _cycle(years: pd.DataFrame, moves: dict[str, Cyclicality | None]) -> Section:
    facts = {"Twelve-month PDs": _slope(moves["mean_pd"]), "Long-run PDs": _slope(moves["mean_long_run_pd"])}
    text = (
        "Cyclicality is the slope of the mean PD on the default rate, over the years. At 0% the PDs stand "
        "still through the cycle; at 100% they follow it in full. Long-run PDs move only as firms change "
        "grade, so capital that rests on them is as cyclical as the grades are."
    )
    chart = Chart("cycle", "Mean PD and default rate", years, _draw_cycle)
    return Section("How far the PDs move with the cycle", [Text(text), Facts(facts), chart])


def _slope(move: Cyclicality | None) -> str:
    if move is None:
        return "not computed: the default rate never moved"
    return f"{move.slope:.0%} (95% interval {move.lower:.0%} to {move.upper:.0%})"


def _draw_cycle(figure: Figure, years: pd.DataFrame) -> None:
    axes = figure.subplots()
    axes.bar(years["year"], years["default_rate"], color=BAND, label="Default rate")
    axes.axhline(years["default_rate"].mean(), color=GREY, linestyle="--", linewidth=1, label="Its mean")
    axes.plot(years["year"], years["mean_pd"], color=BLUE, marker="o", label="Mean twelve-month PD")
    axes.plot(years["year"], years["mean_long_run_pd"], color=ORANGE, marker="o", label="Mean long-run PD")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("Fiscal year")
    percent_axis(axes)
    figure.legend(loc="outside upper left", ncols=4)
