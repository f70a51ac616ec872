"""The loop on the public data sets, with default settings."""

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from pdgate.models import FAMILIES

pytestmark = pytest.mark.usefixtures("prefect_server")

SCORECARD_AUC = 0.921  # that of benchmarks/baselines.py's optbinning scorecard on the same rows


def promote(pdgate, *arguments):
    result = pdgate("retrain", "--json", *arguments).json
    assert result["decision"] == "promoted"
    assert {candidate["family"] for candidate in result["candidates"]} | set(result["not_fitted"]) == set(
        FAMILIES
    )
    assert not any("failed" in reason for reason in result["not_fitted"].values())
    return pdgate("status", "--json").json["champion"]


def test_korean_filings_give_a_champion(shared, pdgate):
    data = shared / "data"
    pdgate("ingest", data / "korea/filings.csv.gz", data / "korea/defaults.csv", data / "macro/korea.csv")
    assert promote(pdgate)["auc"] >= 0.88


def test_us_filings_give_a_champion_that_holds_in_later_years(shared, pdgate, tmp_path):
    file = shared / "data/us/american_bankruptcy.csv.gz"
    pdgate("ingest", file, "--mapping", "us-bankruptcy")
    pdgate("ingest", shared / "data/macro/us.csv")

    assert promote(pdgate, "--as-of", "2016-06-30")["auc"] >= 0.88

    pdgate("score", "--all", "--out", tmp_path / "pds.parquet")
    raw = pd.read_csv(file).rename(columns={"company_name": "firm_id", "year": "fiscal_year"})
    last = raw.groupby("firm_id")["fiscal_year"].transform("max") == raw["fiscal_year"]
    raw["default"] = last & (raw["status_label"] == "failed")
    later = raw[raw["fiscal_year"] >= 2015].merge(pd.read_parquet(tmp_path / "pds.parquet"))
    later_auc = roc_auc_score(later["default"], later["pd"])
    assert later_auc > SCORECARD_AUC

    pdgate("retrain", "--families", "logit")
    assert pdgate("history", "--json").json["entries"][-1]["evidence"]["candidates"][0]["auc"] >= 0.88
