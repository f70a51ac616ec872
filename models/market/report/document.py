"""The report of `market`."""

import pandas as pd

from pdgate.models.market.distances import other_method
from pdgate.models.market.report import charts
from pdgate.models.market.report.early_warning import warning_sections
from pdgate.models.market.study.findings import MarketStudy
from pdgate.reporting.blocks import Block, Chart, Document, Facts, Section, Table, Text
from pdgate.reporting.panels import grid_size

_ESTIMATORS = {"two_equation": "two equations", "iterative": "iterative"}
_DEFAULT_POINTS = {
    "total": "total liabilities",
    "current_plus_half": "current liabilities plus half of the rest",
}
_FORMATS = {"distance": ".2f", "implied_pd": "p", "asset_volatility": ".2%", "equity_volatility": ".1%"}
_MOST_FIRMS = 12
_MOST_SECTORS = 8


def market_document(study: MarketStudy, *, retrospective: bool = False) -> Document:
    latest, options = study.latest, study.options
    closest = latest.head(5)[["firm_id", "sector", "dd", "implied_pd"]]
    # Shares can go on trading after a default.
    defaulted = closest.assign(defaulted_on=study.failures.reindex(closest["firm_id"]).to_numpy())
    median = latest["dd"].median()
    outcome = f"{len(latest):,} firms on {study.date:%Y-%m-%d}: median distance to default {median:.2f}"
    outcome += f", lowest {latest['dd'].iloc[0]:.2f} ({latest['firm_id'].iloc[0]})"
    valued = study.days[study.days["valued"]]
    facts = {
        "Valued": (
            f"{valued['firm_id'].nunique():,} firms on {len(valued):,} firm-days from "
            f"{valued['date'].min():%Y-%m-%d}"
        ),
        "Estimator": (
            f"{_ESTIMATORS[options.method]}, on the returns of {options.volatility_window_days} calendar days"
        ),
        "Default point": (
            f"{_DEFAULT_POINTS[options.default_point]}, at a {options.horizon_years:g}-year horizon"
        ),
    }
    return Document(
        "Market-implied default risk",
        "Merton model, "
        + ("retrospective: it uses hindsight" if retrospective else "from what was known on each day"),
        outcome,
        [
            Text(f"{outcome}."),
            Facts(facts),
            Table(
                "closest",
                "Closest to default",
                defaulted.dropna(axis=1, how="all").rename(columns={"dd": "distance"}),
                _FORMATS,
            ),
        ],
        [
            Section("Distances over time", _over_time(study)),
            Section(f"Firms on {study.date:%Y-%m-%d}", _firms(study)),
            *warning_sections(study),
            Section("Distance and the accounts", _fundamentals(study)),
            Section("Data and limits", [*(Text(note, "warning") for note in study.notes), *_LIMITS]),
        ],
        {
            "date": study.date,
            "method": options.method,
            "retrospective": retrospective,
            "firms": len(latest),
            "median_dd": median,
            "lowest": closest[["firm_id", "dd", "implied_pd"]],
            "notes": study.notes,
        },
    )


_LIMITS = (
    Text(
        "The distance is the number of standard deviations by which assets are expected to exceed the "
        "default point. The implied PD is risk-neutral and assumes normal returns: it ranks firms, but is "
        "far too low for sound ones and is not calibrated to any default rate."
    ),
    Text(
        "The model sees the shareholders' claim only. Where the state stands behind the debt, it "
        "overstates the creditors' risk."
    ),
)


def _over_time(study: MarketStudy) -> list[Block]:
    rows = study.monthly
    by_date = rows.groupby("date")["dd"]
    spread = pd.DataFrame(
        {
            "firms": by_date.size(),
            "lowest": by_date.min(),
            "lower_quartile": by_date.quantile(0.25),
            "median": by_date.median(),
            "upper_quartile": by_date.quantile(0.75),
            "weighted": (rows["dd"] * rows["debt"]).groupby(rows["date"]).sum()
            / rows.groupby("date")["debt"].sum(),
        }
    )
    blocks: list[Block] = [
        Chart(
            "distances",
            "Distance to default across firms",
            spread.reset_index(),
            charts.draw_range,
            "At month ends. Lower is riskier.",
        )
    ]
    sectors = rows.groupby("sector")["firm_id"].nunique().nlargest(_MOST_SECTORS).index
    if len(sectors) > 1:
        medians = rows[rows["sector"].isin(sectors)].groupby(["date", "sector"])["dd"].median()
        note = (
            f"The {_MOST_SECTORS} sectors with most firms."
            if rows["sector"].nunique() > _MOST_SECTORS
            else ""
        )
        blocks.append(
            Chart("sectors", "By sector", medians.reset_index(name="median"), charts.draw_sectors, note)
        )

    failed = study.failures[study.failures.index.isin(rows["firm_id"].unique())].nlargest(_MOST_FIRMS // 3)
    shown = list(dict.fromkeys([*failed.index, *study.latest["firm_id"]]))[:_MOST_FIRMS]
    paths = _by_estimator(study, rows).set_index("firm_id").loc[shown].reset_index()
    paths["default_date"] = study.failures.reindex(paths["firm_id"]).to_numpy()
    title = ("The latest failures, and the" if len(failed) else "The") + " firms now closest to default"
    return [*blocks, Chart("firm_paths", title, paths, charts.draw_firms, size=grid_size(len(shown)))]


def _by_estimator(study: MarketStudy, rows: pd.DataFrame) -> pd.DataFrame:
    other = other_method(study.options)
    named = rows.rename(columns={"dd": study.options.method, f"{other}_dd": other})
    return named[["firm_id", "date", "two_equation", "iterative"]]


def _firms(study: MarketStudy) -> list[Block]:
    other = other_method(study.options)
    other_name = f"Distance, {_ESTIMATORS[other]}"
    columns = [
        "firm_id",
        "sector",
        "market_cap",
        "debt",
        "equity_volatility",
        "asset_value",
        "asset_volatility",
        "dd",
        "implied_pd",
        f"{other}_dd",
    ]
    table = study.latest[columns].rename(
        columns={"dd": "distance", "debt": "default_point", f"{other}_dd": other_name}
    )
    both = _by_estimator(study, study.monthly).dropna()
    gap = (both["two_equation"] - both["iterative"]).abs()
    note = (
        f"Over all month ends the two estimators differ by {gap.median():.2f} at the median."
        if len(gap)
        else ""
    )
    return [
        Table(
            "firms",
            "Closest to default first",
            table,
            {other_name: ".2f", **_FORMATS},
            note,
        )
    ]


def _fundamentals(study: MarketStudy) -> list[Block]:
    fit = study.fundamentals
    if fit is None:
        return [
            Text("Not computed: it takes several years of filings of at least five firms that have prices.")
        ]
    note = (
        f"{fit.rows:,} firm-years of {fit.firms:,} firms; R² within firms {fit.r_squared:.2f}. Variables "
        "are capped at their 1st and 99th percentiles, and errors are clustered by firm."
    )
    formats = {"coefficient": ".3f", "robust_error": ".3f", "p_value": "p"}
    return [
        Table("fundamentals", "Distance at the period end, with firm fixed effects", fit.terms, formats, note)
    ]
