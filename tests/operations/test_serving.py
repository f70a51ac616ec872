"""A version as `mlflow models serve` uses it. Building its environment needs an index, so that is not run."""

import io
import json
import subprocess
import sys
from importlib import metadata

import pandas as pd
import pytest
from fastapi.testclient import TestClient
from mlflow.pyfunc import load_model, scoring_server

from benchmarks.faults import scenario
from benchmarks.faults.state import run


@pytest.fixture(scope="module")
def home(workspace_after, tmp_path_factory):
    home = workspace_after("first retrain", tmp_path_factory.mktemp("served") / "home")
    run(home, "status")
    return home


@pytest.fixture
def folder(home):
    [model] = home.rglob("MLmodel")
    return model.parent


@pytest.fixture
def server(folder, monkeypatch):
    for name in ("parse_csv_input", "predictions_to_json"):  # loading a model replaces them
        monkeypatch.setattr(scoring_server, name, getattr(scoring_server, name))
    with TestClient(scoring_server.init(load_model(str(folder)))) as client:
        yield client


def test_json_and_csv_give_the_pds_of_score(server, home, inputs, tmp_path):
    filings = pd.read_csv(scenario.input_files(inputs, scenario.FIRST_DAY)[0]).head(30)
    empty = {"firm_id": ["empty"], "fiscal_year": [2020], "period_end": ["2020-12-31"], "total_assets": [1.0]}
    filings = pd.concat([filings, pd.DataFrame(empty)], ignore_index=True)
    filings.to_csv(tmp_path / "in.csv", index=False)
    run(home, "score", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out.parquet"))
    wanted = filings[["firm_id", "fiscal_year"]].merge(pd.read_parquet(tmp_path / "out.parquet"), how="left")
    assert wanted["pd"].notna().tolist() == [True] * 30 + [False]

    records = json.loads(filings.to_json(orient="records", double_precision=15))
    for request in (
        {"json": {"dataframe_records": records}},
        {"content": (tmp_path / "in.csv").read_bytes(), "headers": {"Content-Type": "text/csv"}},
    ):
        answer = server.post("/invocations", **request).raise_for_status()
        assert "NaN" not in answer.text  # which is no JSON
        pds = [row["pd"] for row in answer.json()["predictions"]]
        assert pds[:30] == pytest.approx(wanted["pd"][:30].tolist(), abs=1e-12, rel=0)
        assert pds[30] is None


def test_codes_in_csv_keep_their_leading_zeros(server):
    rows = scoring_server.parse_csv_input(io.StringIO("firm_id,industry,cash\n005930,01110,1\nNA,,\n"))
    assert rows["firm_id"].tolist() == ["005930", "NA"]
    assert rows["industry"].fillna("none").tolist() == ["01110", "none"]
    assert server.post("/invocations", content="", headers={"Content-Type": "text/csv"}).status_code == 400


def test_the_environment_takes_pdgate_from_the_version_and_never_from_an_index(folder, tmp_path):
    *libraries, wheel = (folder / "requirements.txt").read_text().split()
    assert f"mlflow=={metadata.version('mlflow')}" in libraries
    assert [line for line in libraries if line.startswith("pdgate")] == []
    install = [
        "-m",
        "uv",
        "pip",
        "install",
        "--offline",
        "--no-cache",
        "--no-deps",
        "--python",
        sys.executable,
    ]
    subprocess.run([sys.executable, *install, "--target", tmp_path, wheel], cwd=folder, check=True)
    shown = subprocess.check_output([sys.executable, "-S", "-m", "pdgate", "--help"], cwd=tmp_path, text=True)
    assert "retrain" in shown
    assert (tmp_path / "pdgate/reporting/page/report.html").is_file()
