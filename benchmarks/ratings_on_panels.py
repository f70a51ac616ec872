"""Insufficient data and the watch list on real data. Run it through `benchmarks.ratings`."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.panels import DATA, Panel
from pdgate.commands.base import columns
from pdgate.infra.files.read import read_batches
from pdgate.infra.ratings.issue import issue_ratings
from pdgate.infra.ratings.ledger import open_ledger
from pdgate.infra.ratings.standing import standing_ratings
from pdgate.infra.ratings.watchlist import watchlist
from pdgate.infra.scoring.rows import latest_filings, outside_filings, read_for, rows_for
from pdgate.infra.scoring.scores import rated_pds
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import read_inputs
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models import FAMILIES
from pdgate.models.line_items import LINE_ITEMS
from pdgate.models.pd.training_set import TrainingSet
from pdgate.models.ratings.sufficiency import usual_log_assets

PANELS = {
    "Korea": dict.fromkeys(["korea/filings.csv.gz", "korea/defaults.csv", "macro/korea.csv"]),
    "US": {"us/american_bankruptcy.csv.gz": "us-bankruptcy", "macro/us.csv": None},
}
HIDDEN = {
    "assets only": [item for item in LINE_ITEMS if item != "total_assets"],
    "no earnings": ["gross_profit", "operating_income", "ebitda", "pretax_income", "net_income"],
}
RISKIEST, LEAST_RATED, LEAST_SHARE = 50, 0.97, 0.2
WATCHED_YEARS = range(2013, 2020)


def loaded(folder: Path, panel: str) -> Workspace:
    workspace = Workspace.open(folder / panel)
    if not workspace.warehouse_file.exists():
        for file, mapping in PANELS[panel].items():
            land_all(workspace, read_batches(DATA / file, workspace.settings.files, mapping=mapping))
    return workspace


def fitted(workspace: Workspace, families: Sequence[str], as_of: date) -> Iterator[StoredModel]:
    table = build_table(read_inputs(Warehouse(workspace), as_of), workspace.settings.recipe)
    panel = Panel.of(table)
    rows, options = panel.development, workspace.settings.model
    training = TrainingSet(rows, rows["default"], panel.variables, options)
    provenance = {"as_of": as_of.isoformat(), "own_variables": {}, "usual_log_assets": usual_log_assets(rows)}
    for family in families:
        model = FAMILIES[family](panel.variables, options=options).learn(training).freeze(training)
        yield StoredModel(model, table.recipe, provenance)


def hiding(workspace: Workspace, stored: StoredModel) -> dict[str, float]:
    """The shares that get a PD, and what the riskiest firms get by hiding figures, as a share of their PD."""
    inputs = read_for(workspace, stored)
    latest = latest_filings(inputs, stored)
    latest = latest.assign(pd=rated_pds(stored, latest))
    found = {
        "firms rated": latest["pd"].notna().mean(),
        "filings rated": rated_pds(stored, rows_for(stored, inputs)).notna().mean(),
    }
    key, riskiest = ["firm_id", "fiscal_year"], latest.nlargest(RISKIEST, "pd").reset_index(drop=True)
    filings = riskiest[key].merge(inputs.filings.drop_duplicates(key, keep="last"), how="left")
    for name, lines in HIDDEN.items():
        given = filings.assign(provenance=None, **dict.fromkeys(lines, np.nan))
        rows = outside_filings(given, inputs, stored, {})
        shares = rated_pds(stored, rows) / riskiest["pd"]
        found[f"{name}: rated"], found[f"{name}: least"] = shares.count(), shares.min()
        found[f"{name}: least, unguarded"] = (stored.model.predict_pd(rows) / riskiest["pd"]).min()
    return found


def sufficiency(folder: Path) -> bool:
    found = {}
    for panel in PANELS:
        workspace = loaded(folder, panel)
        for stored in fitted(workspace, ("logit", "additive", "boosted"), date.today()):
            found[f"{panel}, {stored.model.family}"] = hiding(workspace, stored)
    table = pd.DataFrame(found)
    print(table.to_string(float_format="{:.4g}".format, na_rep="-"))
    too_low = table.loc[[f"{name}: least" for name in HIDDEN]] < LEAST_SHARE
    too_few = table.loc[["firms rated", "filings rated"]] < LEAST_RATED
    return not (too_low.any(axis=None) or too_few.any(axis=None))


def watch_list(folder: Path) -> None:
    """One earlier model rates each 1 April. A bankruptcy counts in the twelve months that follow."""
    workspace, days = loaded(folder, "US"), [date(year, 4, 1) for year in WATCHED_YEARS]
    before = days[0].replace(year=days[0].year - 1)
    (stored,) = fitted(workspace, ["additive"], before)
    failed_on = (
        latest_filings(read_for(workspace, stored), stored).set_index("firm_id")["default_date"].dropna()
    )
    workspace.settings_file.write_text(
        f"{workspace.settings_file.read_text()}\n[ratings]\nwatch_high_pd = 0.05\n"
    )
    with_high_pds, years = Workspace.open(workspace.home), []
    for day in (before, *days):
        with open_ledger(workspace) as ledger:
            issue_ratings(workspace, ledger, 1, stored, as_of=day)
        if day == before:
            continue
        start = pd.Timestamp(day)
        failing = failed_on.index[(failed_on > start) & (failed_on <= start + pd.DateOffset(years=1))]
        # In this panel only a firm that still files can go bankrupt, so these make the best list by PD.
        filing = standing_ratings(workspace, day).query(
            f"fiscal_year == {day.year - 1} and status == 'rated'"
        )
        by_pd = filing.sort_values("pd", ascending=False)["firm_id"]
        listed, wider = (watchlist(one, day)["firm_id"] for one in (workspace, with_high_pds))
        lists = {
            "The watch list": listed,
            "Its firms that still file": listed[listed.isin(by_pd)],
            "The same, with watch_high_pd = 0.05": wider[wider.isin(by_pd)],
        }
        for name, firms in lists.items():
            hits = (int(chosen.isin(failing).sum()) for chosen in (firms, by_pd.head(len(firms))))
            years.append((name, len(filing), len(firms), len(failing), *hits))
    names = ["list", "filing", "listed", "bankrupt", "on_list", "on_pd_list"]
    totals = pd.DataFrame(years, columns=names).groupby("list", sort=False).sum()
    rows = [
        (
            name,
            f"{row['listed'] / len(days):,.0f}",
            f"{row['filing'] / len(days):,.0f}",
            row["bankrupt"],
            *(f"{row[hits] / row['bankrupt']:.1%}" for hits in ("on_list", "on_pd_list")),
        )
        for name, row in totals.iterrows()
    ]
    print(columns(("US", "Mean length", "Firms filing", "Bankruptcies", "On it", "On a list by PD"), rows))
