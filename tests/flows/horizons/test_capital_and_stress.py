from pathlib import Path

import pandas as pd
import pytest

from pdgate.infra.registry.access.store import open_store
from pdgate.models.capital import capital_table
from pdgate.models.options import CapitalOptions
from tests.flows.horizons.steps import AS_OF, filings_file, written

SCENARIOS = """
[[scenario]]
name = "no shock"
shocks = { revenue = 0, interest_expense = 0 }
years = 3

[[scenario]]
name = "<b>no cycle</b>"
z = ["neutral", "neutral"]

[[scenario]]
name = "2013 again"
past_years = [2013, 2014]
"""


def test_capital_on_long_run_pds_under_basel3(champion, firms, pdgate):
    file = filings_file(champion, firms)
    table, totals = written(pdgate, champion, "capital", file, "--rules", "basel3", "--pd", "long-run")
    rated = table[table["pd"].notna()]
    revenue = firms.filings.query("fiscal_year == 2020").set_index("firm_id")["revenue"][rated["firm_id"]]
    expected = capital_table(
        rated["pd_long_run"], CapitalOptions(rules="basel3"), revenue=revenue, currency="KRW"
    )
    assert totals["rwa"] == pytest.approx(expected["rwa"].sum()) and set(table["lgd"]) == {0.4}
    assert table.set_index("firm_id").loc["bare", ["pd_long_run", "rwa", "expected_loss"]].isna().all()
    assert (totals["unrated"], totals["exposure"]) == (len(table) - len(rated), len(rated))
    assert "Cyclicality" in Path(totals["long_run_reports"][0]).read_text()


def test_too_few_years_for_a_long_run_write_nothing(champion, pdgate):
    champion.settings_file.write_text("[long_run]\nfirst_year = 2017")
    out = champion.home.parent / "scores.csv"
    refused = pdgate("score", "--long-run", "--as-of", AS_OF, "--out", out, status=3)
    assert "there are 3 (FY2017, FY2018, FY2019)" in refused.err and not out.exists()


def test_capital_on_issued_ratings_follows_an_override(champion, pdgate):
    out = champion.home.parent / "capital.parquet"
    assert "Run `pdgate rate`" in pdgate("capital", "--issued", "--out", out, status=2).err
    pdgate("rate", "--as-of", AS_OF)
    fresh, issued = (written(pdgate, champion, "capital", *flag)[0] for flag in ((), ("--issued",)))
    both = fresh.merge(issued, on="firm_id", validate="1:1").dropna(subset="pd_x")
    assert len(both) > 500 and list(both["rwa_y"]) == pytest.approx(list(both["rwa_x"]))

    best, worst = fresh.loc[fresh["pd"].idxmin()], fresh.loc[fresh["pd"].idxmax()]
    pdgate("override", best["firm_id"], "--grade", worst["grade"], "--reason", "fraud")
    pdgate("capital", "--issued", "--out", out)
    overridden = pd.read_parquet(out).set_index("firm_id").loc[best["firm_id"]]
    assert overridden["grade"] == worst["grade"] and overridden["expected_loss"] > 10 * best["expected_loss"]


def test_a_stress_run(champion, firms, pdgate, prefect_server):
    file = champion.home.parent / "scenarios.toml"
    file.write_text(SCENARIOS)

    table, printed = written(pdgate, champion, "stress", "--scenario", file, "--scenario", "squeeze")

    years = pd.DataFrame(printed["years"]).set_index(["scenario", "year"])
    neutral = table[table["scenario"].str.contains("no ")]
    for name in ("pd", "grade", "cumulative_pd", "expected_loss", "rwa"):
        assert neutral[name].equals(neutral[f"baseline_{name}"])
    _, capital = written(pdgate, champion, "capital")
    assert years.loc[("no shock", 1), ["rwa", "expected_loss"]].tolist() == pytest.approx(
        [capital["rwa"], capital["expected_loss"]]
    )
    # The defaults from April 2013 follow the filings of FY2012.
    observed = firms.truth.groupby("fiscal_year")["default"].mean()
    assert years.loc[("2013 again", 1), "default_rate"] == pytest.approx(observed[2012])
    squeeze = years.loc[("squeeze", 1)]
    assert squeeze["default_rate"] > 1.1 * squeeze["baseline_default_rate"] and squeeze["downgraded"] > 0

    page = Path(printed["report"]).read_text()
    assert "<b>no cycle" not in page and "<svg" in page
    assert Path(printed["report"]).parent.name in (champion.reports / "index.html").read_text()
    with open_store(champion) as store:
        metrics = store.client.get_run(printed["mlflow_run"]).data.metrics
    assert metrics["squeeze.year_1.rwa"] == pytest.approx(squeeze["rwa"])
