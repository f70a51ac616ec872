"""The three commands on a simulated sector."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

from pdgate.infra.files.read import read_batches
from pdgate.infra.registry.access.client import mlflow_client
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.markets import simulate_markets
from pdgate.models.simulation.population import simulate
from tests.flows.loop.steps import copy_into, load

pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture(scope="module")
def population():
    return simulate(firms=600, first_year=2013, last_year=2023, default_rate=0.06)


@pytest.fixture(scope="module")
def markets(population):
    return simulate_markets(population, firms=20)


@pytest.fixture(scope="module")
def _sector(tmp_path_factory, population, markets):
    workspace = Workspace.open(tmp_path_factory.mktemp("sector") / "home")
    kinds = {"filings": population.filings, "defaults": population.defaults, "macro": markets.risk_free}
    for kind, rows in (kinds | {"prices": markets.prices, "balances": markets.balances}).items():
        path = workspace.home.parent / f"simulated-{kind}.csv"
        rows.to_csv(path, index=False)
        land_all(workspace, read_batches(path, FileOptions(), kind=kind))
    return workspace


@pytest.fixture
def run(pdgate, workspace, _sector, tmp_path):
    """Run a command, check that MLflow holds its report, and return its JSON, rows and report tables."""
    copy_into(workspace, _sector)

    def run(*arguments):
        result = pdgate(*arguments, "--json", "--out", tmp_path / "out.csv").json
        report = Path(result["report"])
        with mlflow_client(workspace) as client:
            attached = [Path(x.path).name for x in client.list_artifacts(result["mlflow_run"], "report")]
        assert "report.html" in attached
        assert "On simulated data" in report.read_text("utf-8")
        assert report.parent.name in (workspace.reports / "index.html").read_text("utf-8")
        assert (
            json.loads(report.with_suffix(".json").read_text("utf-8"))["result"]["notes"] == result["notes"]
        )
        tables = {path.stem: pd.read_csv(path) for path in report.parent.glob("tables/*.csv")}
        return result, pd.read_csv(tmp_path / "out.csv"), tables

    return run


def test_market_finds_the_true_assets_and_warns_of_failures(run, population, markets, tmp_path):
    events = population.defaults.rename(columns={"default_date": "event_date"})
    events.to_csv(tmp_path / "events.csv", index=False)

    result, rows, tables = run("market", "--events", tmp_path / "events.csv")

    pd.testing.assert_frame_equal(tables["event_warning"], tables["early_warning"])
    assert any("have no prices under that firm_id" in note for note in result["notes"])
    assert list(rows)[:7] == [
        "firm_id",
        "date",
        "asset_value",
        "asset_volatility",
        "dd",
        "implied_pd",
        "converged",
    ]
    both = rows.astype({"date": "datetime64[us]"}).merge(
        markets.truth, on=["firm_id", "date"], suffixes=("", "_true")
    )
    assert (both["asset_value"] / both["asset_value_true"]).median() == pytest.approx(1, abs=0.03)
    volatility = both["iterative_asset_volatility"] / both["asset_volatility_true"]
    assert volatility.median() == pytest.approx(1, abs=0.1)
    year_ends = rows[rows["date"].str[5:] > "12-27"].assign(year=rows["date"].str[:4].astype(int) + 1)
    year_ends = year_ends.drop_duplicates(["firm_id", "year"], keep="last")
    year_ends = year_ends[year_ends["year"].between(2015, 2024)]  # those whose outcomes are all known
    failed_in = year_ends["firm_id"].map(population.defaults.set_index("firm_id")["default_date"].dt.year)
    warning = tables["early_warning"].iloc[0]
    assert warning["auc"] == pytest.approx(roc_auc_score(failed_in == year_ends["year"], -year_ends["dd"]))
    assert warning["mean_failed"] < warning["mean_sound"]
    assert tables["fundamentals"].set_index("variable").loc["equity / assets", "coefficient"] > 0


def test_systemic_writes_each_pair_and_each_firm_on_the_date(run):
    result, rows, tables = run("systemic", "--as-of", "2017-06-30")

    firms, own = result["firms"], rows["firm_id"] == rows["other_id"]
    assert (result["date"], list(rows)) == ("2017-06-30", ["firm_id", "other_id", "dli", "linkage"])
    assert firms > 5
    assert (len(rows), own.sum()) == (firms * (firms + 1) / 2, firms)
    assert rows["linkage"].between(0, 1).all()
    assert_allclose(sorted(rows.loc[own, "dli"]), sorted(1 / (250 * tables["firms"]["return_period"])))
    assert {"linkage_matrix", "linkage_over_time", "sector_linkage", "hill", "normal_qq"} <= set(tables)


def test_the_retrospective_mode_says_that_it_uses_hindsight(run):
    result, _, _ = run("market", "--retrospective", "--as-of", "2014-12-31")
    assert result["retrospective"]
    assert "it uses hindsight" in Path(result["report"]).read_text("utf-8")


def test_vulnerability_counts_what_was_known_on_the_date(run, population):
    result, rows, tables = run("vulnerability", "--as-of", "2023-06-30")

    wide = population.filings.pivot(index="firm_id", columns="fiscal_year")
    marginal = (wide["operating_income"] < wide["interest_expense"])[[2020, 2021, 2022]].all(axis=1).sum()
    last, rates = rows.iloc[-1], population.truth.groupby("fiscal_year")["default"].mean()
    assert (last["fiscal_year"], last["marginal"]) == (2022, marginal)
    assert tables["last_year_by_industry"]["marginal"].sum() == marginal
    assert_allclose(rows["default_rate"][1:-1], rates.loc[2014:2021])
    assert pd.isna(last["default_rate"])
    assert pd.notna(last["index"])
    assert len(result["loadings"]) + len(result["left_out"]) == 34
    assert "logit_marginal" in tables


def test_missing_data_is_named_with_its_remedy(pdgate, workspace, markets):
    assert "--kind prices" in pdgate("market", status=2).err
    assert "needs filings" in pdgate("vulnerability", status=2).err
    load(workspace, prices=markets.prices.head(300))
    assert "--kind balances" in pdgate("systemic", status=2).err
    load(workspace, balances=markets.balances.head(4).assign(firm_id="another"))
    assert "under the same firm_id" in pdgate("market", status=2).err
