"""The report of `systemic`."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pdgate.core.arrays import Floats
from pdgate.models.systemic.measures import SystemicRisk, return_shapes, sector_linkage
from pdgate.models.systemic.options import SystemicOptions
from pdgate.models.systemic.report import charts
from pdgate.models.systemic.tails import depth, hill_path
from pdgate.reporting.blocks import Block, Chart, Document, Facts, Section, Table, Text
from pdgate.reporting.panels import grid_size

_MOST_PANELS = 8
_MOST_SECTORS = 7
_MOST_MAPPED = 40
_QQ_POINTS = 120
_LIMITS = (
    Text(
        "The DLI is the chance that one day's loss wipes out the equity. It says nothing of a slow "
        "decline, and rests on past losses: after calm years it is low however fragile the firm. Where no "
        "loss has reached the threshold it is an extrapolation, and its interval, which takes days as "
        "independent, is too narrow."
    ),
    Text(
        "Linkage is the chance that both firms pass their thresholds on one day, given that one does. It "
        "is near 0 for a weak firm and a strong one however closely they move, so it can fall as one firm "
        "nears default. One pair's figure can be off by 20 points; means over many pairs are steadier."
    ),
)


def systemic_document(risk: SystemicRisk, options: SystemicOptions) -> Document:
    firms = risk.last_firms.sort_values("dli", ascending=False, kind="stable")
    pairs = risk.last_pairs.dropna(subset="linkage").sort_values("linkage", ascending=False, kind="stable")
    top = firms.iloc[0]
    outcome = f"{len(firms):,} firms on {risk.date:%Y-%m-%d}: highest DLI {top['dli']:.2g} ({top['firm_id']})"
    facts = {
        "Highest DLI": (
            f"{top['firm_id']}: {top['dli']:.2g} a day, a return period of {top['return_period']:,.2f} years"
        ),
        "Median tail index": f"{firms['tail_index'].median():.2f}; the lower, the heavier the tail",
    }
    if len(pairs):
        closest = pairs.iloc[0]
        outcome += f", mean linkage {pairs['linkage'].mean():.1%}"
        facts["Closest pair"] = f"{closest['firm_id']} and {closest['other_id']}: {closest['linkage']:.1%}"
    hindsight = (
        "retrospective: it uses hindsight" if risk.retrospective else "from what was known on each date"
    )
    return Document(
        "Systemic risk",
        f"Extreme-value tails of daily asset losses, {hindsight}",
        outcome,
        [Text(f"{outcome}."), Facts(facts)],
        [
            Section("Default likelihood (DLI)", _likelihood(risk, firms)),
            Section(
                "Linkage",
                _linkage(risk, pairs)
                if len(pairs)
                else [Text(f"Not computed: no two firms share {options.min_days} days.")],
            ),
            Section("Tails", _tails(risk, firms.dropna(subset="tail_index").head(_MOST_PANELS), options)),
            Section("Asset returns", [_shapes(risk, firms)]),
            Section("Data and limits", [*(Text(note, "warning") for note in risk.notes), *_LIMITS]),
        ],
        {
            "date": risk.date,
            "retrospective": risk.retrospective,
            "firms": len(firms),
            "pairs": len(pairs),
            "median_dli": firms["dli"].median(),
            "mean_linkage": pairs["linkage"].mean(),
            "highest": firms.head(5)[["firm_id", "dli", "return_period", "tail_index"]],
            "notes": risk.notes,
        },
    )


def _main_sectors(risk: SystemicRisk) -> list[str]:
    sizes = risk.firms.groupby("sector")["firm_id"].nunique()
    return sorted(sizes.nlargest(_MOST_SECTORS).index) if len(sizes) > 1 else []


def _likelihood(risk: SystemicRisk, firms: pd.DataFrame) -> list[Block]:
    columns = [
        "firm_id",
        "threshold",
        "tail_size",
        "tail_index",
        "exceedances",
        "dli",
        "dli_low",
        "dli_high",
        "return_period",
        "normal_dli",
        "normal_return_period",
    ]
    names = {"dli_low": "95% from", "dli_high": "95% to", "normal_return_period": "normal_period"}
    formats = {"threshold": ".2%", "tail_index": ".2f", "normal_period": ".2g"}
    formats |= dict.fromkeys(["dli", "95% from", "95% to", "normal_dli"], ".1e")
    note = (
        "The threshold is the one-day log loss of assets that would leave no equity; exceedances are the "
        "past days with a greater loss. Return periods are in years. The last two columns assume normal "
        "losses; there, 0 and ∞ stand for a probability under 1e-308."
    )
    history = risk.firms
    by_sector = history.groupby(["date", "sector"])["dli"].median().unstack()[_main_sectors(risk)]
    medians = pd.concat([history.groupby("date")["dli"].median().rename(charts.ALL_FIRMS), by_sector], axis=1)
    sectors = firms.groupby("sector").agg(
        firms=("dli", "size"),
        median_tail_index=("tail_index", "median"),
        median_dli=("dli", "median"),
        highest_dli=("dli", "max"),
    )
    return [
        Table(
            "firms",
            f"Firms on {risk.date:%Y-%m-%d}, riskiest first",
            firms[columns].rename(columns=names),
            formats,
            note,
        ),
        Chart(
            "dli_over_time",
            "DLI over time",
            medians.reset_index(allow_duplicates=True),
            charts.draw_dli,
            "At month ends.",
        ),
        Table(
            "sectors",
            "By sector",
            sectors.reset_index(),
            {"median_tail_index": ".2f", "median_dli": ".1e", "highest_dli": ".1e"},
        ),
    ]


def _linkage(risk: SystemicRisk, pairs: pd.DataFrame) -> list[Block]:
    history, means = risk.pairs, sector_linkage(risk.pairs)
    within = history["sector"] == history["other_sector"]
    parts = {charts.ALL_PAIRS: history["linkage"]}
    if within.any() and not within.all():
        parts |= {
            "Within sectors": history["linkage"].where(within),
            "Between sectors": history["linkage"].mask(within),
        }
    path = pd.DataFrame(parts).groupby(history["date"]).mean().reset_index()
    matrix = _matrix(risk, pairs)
    note = "The chart's CSV file has the matrix, with the DLI on its diagonal."
    if len(matrix) <= charts.MOST_LABELLED:
        note = f"In percent; a blank cell is under 0.5%. {note}"
    if len(matrix) == _MOST_MAPPED:
        note = f"The {_MOST_MAPPED} largest firms. {note}"
    blocks: list[Block] = [
        Chart(
            "linkage_matrix",
            f"Linkage on {risk.date:%Y-%m-%d}",
            matrix,
            charts.draw_heat_map,
            note,
            (7.5, min(7.0, 2.5 + 0.22 * len(matrix))),
        ),
        Table("closest_pairs", "The closest pairs", pairs.head(10), {"linkage": ".1%"}),
        Chart("linkage_over_time", "Linkage over time", path, charts.draw_linkage, "At month ends."),
    ]
    inside = means[(means["sector"] == means["other_sector"]) & means["sector"].isin(_main_sectors(risk))]
    if len(inside):
        paths = inside.pivot(index="date", columns="sector", values="linkage").reset_index(
            allow_duplicates=True
        )
        blocks.append(Chart("linkage_by_sector", "Within each sector", paths, charts.draw_linkage))
    now = means[means["date"] == risk.date].drop(columns="date")
    return [
        *blocks,
        Table("sector_linkage", "Mean linkage within and between sectors", now, {"linkage": ".1%"}),
    ]


def _matrix(risk: SystemicRisk, pairs: pd.DataFrame) -> pd.DataFrame:
    firms = risk.last_firms
    firms = firms[firms["firm_id"].isin({*pairs["firm_id"], *pairs["other_id"]})]
    firms = firms.nlargest(_MOST_MAPPED, "asset_value").sort_values(["sector", "firm_id"], ignore_index=True)
    names = firms["firm_id"].tolist()
    upper = pairs.pivot(index="firm_id", columns="other_id", values="linkage").reindex(
        index=names, columns=names
    )
    values = np.fmax(upper.to_numpy(), upper.to_numpy().T)
    np.fill_diagonal(values, firms["dli"].to_numpy())
    return pd.concat([firms[["firm_id", "sector", "dli"]], pd.DataFrame(values, columns=names)], axis=1)


def _tails(risk: SystemicRisk, firms: pd.DataFrame, options: SystemicOptions) -> list[Block]:
    if firms.empty:
        return [Text("No firm has enough days of loss for a tail to be fitted.")]
    hill, normal, pareto = {}, {}, {}
    for position, firm in zip(firms.index, firms.to_dict("records"), strict=True):
        losses = risk.sample.losses[position] / firm["threshold"]
        losses, name, size = np.sort(losses[np.isfinite(losses)]), firm["firm_id"], firm["tail_size"]
        path = hill_path(losses, depth(len(losses), options.max_tail_share))
        sizes = np.arange(1, len(path) + 1)
        hill[name] = pd.DataFrame({"tail_size": sizes, "tail_index": path, "chosen": sizes == size})[4:]
        normal[name] = _normal_quantiles(losses)
        fitted = losses[-size - 1] * (np.arange(size, 0, -1) / (size + 1)) ** (-1 / firm["tail_index"])
        pareto[name] = pd.DataFrame({"fitted": fitted, "observed": losses[-size:]})
    hill_note = (
        "The tail's size is chosen by the rule of Guillou and Hall. "
        "Trust an estimate more where the curve is flat around it."
    )
    normal_note = "Points above the line on the right are losses larger than a normal distribution allows."
    pareto_note = "Where the largest losses fall below the line, the fitted tail errs on the high side."
    blocks: list[Block] = [Text(f"The {len(firms)} firms with the highest DLI.")]
    for name, title, frames, draw, note in (
        ("hill", "Hill plots", hill, charts.draw_hill, hill_note),
        ("normal_qq", "QQ plots against the normal distribution", normal, charts.draw_normal_qq, normal_note),
        ("pareto_qq", "QQ plots against the fitted tail", pareto, charts.draw_pareto_qq, pareto_note),
    ):
        data = pd.concat(frames, names=["firm_id"]).reset_index(level=0)
        blocks.append(Chart(name, title, data, draw, note, grid_size(len(firms))))
    return blocks


def _shapes(risk: SystemicRisk, firms: pd.DataFrame) -> Table:
    shapes = return_shapes(risk.sample).loc[firms.index].rename(columns={"jarque_bera": "Jarque-Bera"})
    formats = {"days": ",d", "skewness": ".2f", "kurtosis": ".1f", "Jarque-Bera": ",.1f", "p_value": "p"}
    note = "Normal returns have a skewness of 0 and a kurtosis of 3. A low p-value rejects normality."
    return Table("asset_returns", "Shape of daily asset returns, riskiest firm first", shapes, formats, note)


def _normal_quantiles(ordered: Floats) -> pd.DataFrame:
    """Points evenly spaced on the normal scale, which keeps the extremes and thins the middle."""
    normal = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    kept = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _QQ_POINTS)))
    return pd.DataFrame(
        {"normal": normal[kept], "observed": (ordered[kept] - ordered.mean()) / ordered.std(ddof=1)}
    )
