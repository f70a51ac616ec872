"""The report of a stress run."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from pdgate.models.stress.macro import Regression
from pdgate.models.stress.projection import MEASURES, Projection, Stressed
from pdgate.reporting.blocks import Block, Chart, Document, Facts, Section, Table, Text
from pdgate.reporting.page.cells import format_value
from pdgate.reporting.style import BAND, BLUE, GREY, PALETTE, name_ticks, percent_axis, shortened

_TITLES = {
    "expected_defaults": "Expected defaults",
    "expected_loss": "Expected loss",
    "rwa": "Risk-weighted assets",
}
_SHOWN = {
    "baseline_default_rate": ("Baseline rate", ".2%"),
    "default_rate": ("Default rate", ".2%"),
    "expected_defaults": ("Expected defaults", ",.1f"),
    "baseline_expected_loss": ("Baseline loss", ""),
    "expected_loss": ("Expected loss", ""),
    "baseline_rwa": ("Baseline RWA", ""),
    "rwa": ("RWA", ""),
    "downgraded": ("Downgraded", ",d"),
    "upgraded": ("Upgraded", ",d"),
}
_PATH_FORMATS = {
    "Z": "+.2f",
    "past_year": "d",
    "population_rate": ".2%",
    **{f"expected_defaults{end}": ",.1f" for end in ("", "_low", "_high")},
}
_MOST_INDUSTRIES_DRAWN = 15
_METHOD = (
    "The baseline is the model's own PD for each year. No loan is repaid or made, and a firm that defaults "
    "is not replaced, so each year's figures are those of the firms expected to have survived to its start. "
    "Risk weights are taken on that year's PD in full, and LGDs are not stressed. A downgrade is against the "
    "baseline's grade in the same year."
)


def stress_document(
    projections: Sequence[Projection],
    grades: Sequence[str],
    subtitle: str,
    facts: Mapping[str, str],
    notes: Sequence[str],
) -> Document:
    years = pd.concat([projection.years for projection in projections], ignore_index=True)
    notes = [
        *notes,
        *(f"{p.stressed.scenario.name}: {note}" for p in projections for note in p.stressed.notes),
    ]
    worst = years.iloc[int(years["default_rate"].argmax())]
    outcome = (
        f"The default rate is highest in year {worst['year']} of {worst['scenario']}: "
        f"{worst['default_rate']:.2%}, against {worst['baseline_default_rate']:.2%} in the baseline"
    )
    summary: list[Block] = [
        Text(f"{outcome}."),
        Facts(facts),
        Chart("paths", "The portfolio by year", years, _draw_paths, size=(7.5, 3.0)),
        _totals("years", "By scenario and year", years, ["scenario", "year"], _METHOD),
        *(Text(note, "warning") for note in notes),
    ]
    sections = [_section(projection, grades) for projection in projections]
    return Document("Stress test", subtitle, outcome, summary, sections, {"years": years, "notes": notes})


def _totals(name: str, title: str, totals: pd.DataFrame, keys: list[str], note: str = "") -> Table:
    headings = {column: heading for column, (heading, _) in _SHOWN.items()}
    return Table(name, title, totals[[*keys, *_SHOWN]].rename(columns=headings), dict(_SHOWN.values()), note)


def _section(projection: Projection, grades: Sequence[str]) -> Section:
    stressed, years = projection.stressed, projection.years
    name, description = stressed.scenario.name, stressed.scenario.description
    worst = int(years["year"].iloc[int((years["default_rate"] / years["baseline_default_rate"]).argmax())])
    industries = projection.industries.sort_values(["year", "firms"], ascending=[True, False], kind="stable")
    drawn = industries[industries["year"] == worst].head(_MOST_INDUSTRIES_DRAWN)
    blocks: list[Block] = [*([Text(description)] if description else []), *_assumptions(stressed, years)]
    if len(drawn) > 1:
        title, size = (
            f"Default rate of the largest industries in year {worst}",
            (7.5, 1.2 + 0.26 * len(drawn)),
        )
        blocks.append(Chart(f"{name}_industry_rates", title, drawn, _draw_industries, size=size))
        blocks.append(
            _totals(f"{name}_industries", "By year and industry", industries, ["year", "industry", "firms"])
        )
    moves = projection.migration[projection.migration["year"] == worst]
    matrix = moves.pivot_table(values="firms", index="baseline_grade", columns="grade", aggfunc="sum")
    matrix = matrix.reindex(index=list(grades), columns=list(grades)).fillna(0).astype("int64")
    shares = pd.DataFrame(
        {"grade": grades, "baseline": matrix.sum(axis=1).array, "scenario": matrix.sum().array}
    )
    note = "Rows are the baseline's grades and columns the scenario's. migration.parquet has every year."
    blocks += [
        Chart(f"{name}_grades", f"Firms by grade in year {worst}", shares, _draw_grades, size=(7.5, 2.6)),
        Table(
            f"{name}_migration",
            f"Migration in year {worst}",
            matrix.reset_index(names="From grade"),
            note=note,
        ),
    ]
    return Section(f"Scenario: {name}", blocks)


def _assumptions(stressed: Stressed, years: pd.DataFrame) -> list[Block]:
    scenario = stressed.scenario
    if scenario.shocks:
        text = (
            "The changes are carried through each firm's latest statements, which are then scored again. "
            "Lost profit is paid from cash and then by short-term borrowing, with no tax relief."
        )
        changes = {line: f"{100 * share:+g}%" for line, share in scenario.shocks.items()}
        if scenario.variable_cost_share is not None:
            changes["Costs that move with revenue"] = f"{100 * scenario.variable_cost_share:g}% of it"
        return [Text(text), Facts(changes)]
    path = years.rename(columns={"z": "Z"})
    path = path[["year", *(column for column in _PATH_FORMATS if column in path)]]
    note = "A negative Z is a bad year, and a year without one is neutral."
    note += f" The asset correlation is {stressed.correlation:g}."
    if not scenario.z:
        note += " Z takes the warehouse's standing firms from their PDs to the population rate."
    if stressed.regression:
        note += " Low and high are the ends of each year's 90% prediction interval."
        path = path.join(pd.DataFrame(scenario.macro).add_prefix("Given: "))
    table = Table(f"{scenario.name}_path", "The path", path, _PATH_FORMATS, note)
    return [table, *([_regression(scenario.name, stressed.regression)] if stressed.regression else [])]


def _regression(name: str, regression: Regression) -> Table:
    note = (
        f"Least squares on {regression.years} years, with each year's Z taken against the mean year. "
        f"R² is {regression.r_squared:.2f} and the F-test's p is {format_value(regression.p_value, 'p')}. "
        "GDP and prices enter as growth in percent."
    )
    return Table(f"{name}_regression", "Past Z on the macro series", regression.coefficients, note=note)


def _draw_paths(figure: Figure, years: pd.DataFrame) -> None:
    baseline = years.drop_duplicates("year").sort_values("year")
    colours = [colour for colour in PALETTE if colour != GREY]
    for axes, measure in zip(figure.subplots(1, len(MEASURES)), MEASURES, strict=True):
        lines = axes.plot(baseline["year"], baseline[f"baseline_{measure}"], "o--", color=GREY)
        for number, (_, path) in enumerate(years.groupby("scenario", sort=False)):
            colour = colours[number % len(colours)]
            lines += axes.plot(path["year"], path[measure], "o-", color=colour)
            if f"{measure}_low" in path:
                axes.vlines(
                    path["year"], path[f"{measure}_low"], path[f"{measure}_high"], colour, alpha=0.3, lw=5
                )
        axes.set(
            title=_TITLES[measure],
            xlabel="Year",
            xticks=list(baseline["year"]),
            xlim=(0.6, len(baseline) + 0.4),
        )
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _compact(value)))
    names = ["baseline", *map(shortened, years["scenario"].unique())]
    figure.legend(lines, names, loc="outside upper left", ncols=5)


def _compact(value: float) -> str:
    units = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
    return next((f"{value / size:,g}{unit}" for size, unit in units if value >= size), f"{value:,g}")


def _draw_industries(figure: Figure, industries: pd.DataFrame) -> None:
    axes, places = figure.subplots(), range(len(industries))
    axes.hlines(places, industries["baseline_default_rate"], industries["default_rate"], BAND, linewidth=3)
    axes.plot(industries["baseline_default_rate"], places, "o", color=GREY, label="Baseline")
    axes.plot(industries["default_rate"], places, "o", color=BLUE, label="Scenario")
    axes.set_yticks(places, [name[:32] for name in industries["industry"]])
    axes.set_ylim(len(industries) - 0.5, -0.5)
    axes.set_xlim(left=0)
    percent_axis(axes, "x")
    figure.legend(loc="outside upper left", ncols=2)


def _draw_grades(figure: Figure, grades: pd.DataFrame) -> None:
    axes = figure.subplots()
    for side, shift, colour in (("baseline", -0.2, BAND), ("scenario", 0.2, BLUE)):
        axes.bar(
            [place + shift for place in range(len(grades))],
            grades[side],
            0.4,
            color=colour,
            label=side.title(),
        )
    name_ticks(axes, list(grades["grade"]))
    axes.set(xlabel="Grade", ylabel="Firms")
    figure.legend(loc="outside upper left", ncols=2)
