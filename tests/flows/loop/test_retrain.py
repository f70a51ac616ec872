import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from sklearn.metrics import roc_auc_score

from pdgate.flows.training.fits import fan_out
from pdgate.infra.registry.access.client import mlflow_client
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models import FAMILIES
from tests.flows.loop.steps import EARLY, LATE, champion, load, scores, set_policy


def retrain(pdgate, *arguments, as_of=LATE, status=0):
    return pdgate("retrain", "--json", "--as-of", as_of, *arguments, status=status).json


def test_a_run_leaves_its_evidence_in_mlflow_prefect_and_the_report(one_champion, pdgate, population):
    status = pdgate("status", "--json").json["champion"]
    holdout = scores(pdgate, one_champion, "--all").merge(
        population.truth.drop(columns="pd"), on=["firm_id", "fiscal_year"]
    )
    holdout = holdout[holdout["fiscal_year"].between(2016, 2018)]
    assert status["auc"] == pytest.approx(roc_auc_score(holdout["default"], holdout["pd"]), abs=1e-12)

    with mlflow_client(one_champion) as client:
        version = client.get_model_version_by_alias("pdgate", "champion")
        run = client.get_run(version.run_id)
        parent = run.data.tags["mlflow.parentRunId"]
        attached = {Path(file.path).name for file in client.list_artifacts(parent, "report")}
        batch_checks = client.list_artifacts(parent, "batch_checks")
    assert (version.tags["verdict"], version.tags["family"]) == ("passed", "logit")
    assert (one_champion.snapshots / f"{version.tags['snapshot']}.parquet").exists()
    assert run.data.metrics["auc"] == status["auc"]
    assert {"report.html", "report.json", "tables", "data_docs"} <= attached
    assert len(batch_checks) == 3

    report = Path(pdgate("report").out.strip())
    assert report.parent.name in (one_champion.reports / "index.html").read_text()
    assert json.loads(report.with_suffix(".json").read_text())["result"]["decision"] == "promoted"
    with get_client(sync_client=True) as prefect:
        assert any(
            artifact.key == "retrain" and "Promoted" in artifact.description
            for artifact in prefect.read_artifacts()
        )


def test_nothing_new_is_unchanged_but_a_new_policy_is_not(one_champion, pdgate):
    again = retrain(pdgate, "--families", "logit", as_of=EARLY)
    assert (again["decision"], [c["version"] for c in again["candidates"]]) == ("unchanged", [1])
    assert len(pdgate("history", "--json").json["entries"]) == 1

    set_policy(one_champion, "min_auc = 0.71")
    same_model = retrain(pdgate, "--families", "logit", as_of=EARLY)
    assert (same_model["decision"], champion(pdgate)) == ("kept", 1)


def test_later_data_in_the_warehouse_changes_no_pd(one_champion, pdgate, population, tmp_path):
    known = population.until(EARLY)
    other = Workspace.open(tmp_path / "other" / "home")
    other.settings_file.write_text(one_champion.settings_file.read_text())
    load(other, filings=known.filings, defaults=known.defaults, macro=known.macro)
    restated = known.filings.iloc[:500].assign(
        net_income=lambda f: f["net_income"] - 1e8, filed_on=pd.Timestamp(LATE)
    )
    load(one_champion, filings=restated)

    assert retrain(pdgate, "--families", "logit", as_of=EARLY)["decision"] == "unchanged"
    retrain(pdgate, "--families", "logit", "--home", other.home, as_of=EARLY)

    without = scores(pdgate, other, "--all", "--home", other.home)
    with_later = scores(pdgate, one_champion, "--all", "--as-of", EARLY)
    assert len(without) == len(known.filings)
    pd.testing.assert_frame_equal(without, with_later, check_exact=True)


def test_shuffled_labels_are_rejected_and_the_champion_stays(one_champion, pdgate, population):
    rng = np.random.default_rng(0)
    filings = population.filings
    # Each year's statements are dealt out among that year's firms, so outcomes no longer follow from them.
    dealt = filings.groupby("fiscal_year")["firm_id"].transform(lambda firms: rng.permutation(firms))
    Warehouse(one_champion).withdraw(1, "to be replaced by shuffled filings")
    one_champion.settings_file.write_text("[checks]\nmax_bad_share = 1.0\n")
    load(Workspace.open(one_champion.home), filings=filings.assign(firm_id=dealt))

    result = retrain(pdgate, "--families", "logit,boosted", status=3)

    assert result["decision"] == "rejected"
    assert [candidate["passed"] for candidate in result["candidates"]] == [False, False]
    assert champion(pdgate) == 1
    assert "failed its gates" in pdgate("rollback", "--to", 2, "--reason", "try", status=3).err


def test_every_family_is_registered_and_the_best_ranked_allowed_one_challenges(one_champion, pdgate):
    set_policy(one_champion, 'champion_families = ["probit", "cloglog"]')

    result = retrain(pdgate)

    ranked = [candidate["family"] for candidate in result["candidates"]]
    assert sorted([*ranked, *result["not_fitted"]]) == sorted(FAMILIES)
    assert not any("failed" in reason for reason in result["not_fitted"].values())
    allowed = [c for c in result["candidates"] if c["passed"] and c["family"] in ("probit", "cloglog")]
    assert ranked[0] != allowed[0]["family"]
    assert pdgate("history", "--json").json["entries"][-1]["version"] == allowed[0]["version"]
    page = Path(result["report"]).read_text()
    for heading in (
        "Challenger against champion",
        "Walk-forward folds",
        "Altman",
        "Capital on the newest filings",
    ):
        assert heading in page


def test_a_flexible_challengers_report_shows_the_logit_beside_it(one_champion, pdgate):
    set_policy(one_champion, 'champion_families = ["additive"]')
    tables = Path(retrain(pdgate, "--families", "logit,additive")["report"]).parent / "tables"
    assert "CASH" in pd.read_csv(tables / "logit_coefficients.csv")["term"].tolist()
    assert len(pd.read_csv(tables / "logit_selection_steps.csv")) > 0


def test_a_family_that_breaks_does_not_stop_the_others(one_champion, pdgate, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(FAMILIES["probit"], "_fit", lambda *_: 1 / 0)
        result = retrain(pdgate, "--families", "logit,probit")
    assert [candidate["family"] for candidate in result["candidates"]] == ["logit"]
    assert "ZeroDivisionError" in result["not_fitted"]["probit"]

    mended = retrain(pdgate, "--families", "logit,probit")
    assert {candidate["family"] for candidate in mended["candidates"]} == {"logit", "probit"}


def test_worker_processes_fit_the_same_model_as_threads(one_champion, pdgate, monkeypatch):
    monkeypatch.setattr(fan_out, "ROWS_FOR_PROCESSES", 0)
    one_champion.settings_file.write_text("[retrain]\nworkers = 2\n")
    set_policy(one_champion, 'revision = "2"')

    retrain(pdgate, "--families", "logit", as_of=EARLY)

    first, second = (
        entry["evidence"]["candidates"][0] for entry in pdgate("history", "--json").json["entries"]
    )
    assert first["digest"] == second["digest"]


def test_a_champion_that_now_fails_is_replaced_even_by_a_weaker_model(two_champions, pdgate):
    assert retrain(pdgate, "--families", "logit")["decision"] == "kept"

    # A champion whose PDs are a third of the truth gets in under a policy that checks next to nothing.
    lax = "asset_correlation = 0.5\nbinomial_level = 1e-9\ntraffic_lights_level = 1e-9"
    set_policy(two_champions, lax)
    two_champions.settings_file.write_text("[model]\npopulation_default_rate = 0.012\n")
    low = retrain(pdgate, "--families", "additive")["candidates"][0]
    with mlflow_client(two_champions) as client:
        client.set_registered_model_alias("pdgate", "champion", str(low["version"]))
    set_policy(two_champions, "")
    two_champions.settings_file.write_text("")

    result = retrain(pdgate, "--families", "logit")
    assert result["decision"] == "promoted"
    assert "now fails" in result["reason"]


def test_the_champion_is_scored_by_its_own_recipe(one_champion, pdgate):
    before = scores(pdgate, one_champion, "--all", "--version", 1)
    one_champion.settings_file.write_text("[data]\nscoring_lag_months = 4\n[cycle]\ncpi_series = 'none'\n")

    result = retrain(pdgate, "--families", "logit")

    comparison = json.loads(Path(result["report"]).with_suffix(".json").read_text())["result"]["comparison"]
    assert comparison["champion_auc"] > 0.7
    pd.testing.assert_frame_equal(scores(pdgate, one_champion, "--all", "--version", 1), before)


def test_an_undated_file_of_own_ratios_goes_through_the_random_split(
    workspace, pdgate, prefect_server, tmp_path
):
    rng = np.random.default_rng(1)
    ratios = pd.DataFrame(rng.standard_t(3, (3000, 3)), columns=["margin", "<script>x</script>", "noise"])
    risk = -3.2 - ratios["margin"].clip(-2, 2) + ratios["<script>x</script>"].clip(-2, 2)
    ratios = ratios.mask(rng.random(ratios.shape) < 0.05).assign(firm_id=[f"F{n:04d}" for n in range(3000)])
    ratios.assign(default=(rng.logistic(size=3000) < risk).astype(int)).to_csv(
        tmp_path / "ratios.csv", index=False
    )
    (tmp_path / "ratios.toml").write_text(
        "undated = true\n[variables]\nmargin = '-'\n'<script>x</script>' = '+'\nnoise = '?'\n"
    )
    pdgate("ingest", tmp_path / "ratios.csv", "--mapping", tmp_path / "ratios.toml")

    result = pdgate("retrain", "--json", "--families", "logit,phase_dummies").json

    page = Path(result["report"]).read_text()
    assert result["decision"] == "promoted"
    assert list(result["not_fitted"]) == ["phase_dummies"]
    assert "not out-of-time" in page
    assert "<script>" not in page
    scored = scores(pdgate, workspace).set_index("firm_id")
    assert scored["imputed"].str.contains("margin", na=False).tolist() == ratios["margin"].isna().tolist()


def test_usage_mistakes_are_explained(workspace, pdgate, prefect_server, population):
    assert "pdgate ingest" in pdgate("retrain", status=2).err
    load(workspace, filings=population.filings.head(50))
    assert "Choose from logit" in pdgate("retrain", "--families", "logti", status=2).err
    assert "Load defaults" in pdgate("retrain", status=2).err
    assert "no champion" in pdgate("score", "--out", workspace.home / "x.csv", status=2).err
    assert pdgate("status", "--json").json["champion"] is None
