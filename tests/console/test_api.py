"""The API against `score`, against bad input, and beside other commands."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings

from benchmarks.serving import serving
from pdgate.console.api.schema import EXAMPLE_FILING
from pdgate.core.jsonable import jsonable
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.discovery.addresses import bypass_proxy
from pdgate.infra.registry.access.store import open_store
from pdgate.infra.warehouse.store import Warehouse
from tests.console.steps import ODD_ID, Visitor, app_of
from tests.flows.loop.steps import load


def lender_of(workspace, app=None):
    token = Accounts(workspace).add("loans", "viewer", token=True)
    return Visitor(app or app_of(workspace), token=token)


@pytest.fixture(scope="module")
def lender(unchanged_bank):
    return lender_of(unchanged_bank)


@pytest.fixture(scope="module")
def served(unchanged_bank):
    with serving(unchanged_bank) as url:
        bypass_proxy(url)
        yield url


def score(lender, filings, **options):
    answer = lender.post("/api/v1/score", json={"filings": filings, **options})
    assert answer.status_code == 200, answer.text
    return answer.json()["scores"]


def varied_filings(workspace):
    """Known firms' new years and corrections, strangers, an alias, a bad row and one with too little."""
    held = Warehouse(workspace).read("filings").drop(columns=["provenance", "default"])
    latest = held[held["fiscal_year"] == 2023].head(40).reset_index(drop=True)
    latest["net_income"] *= 0.5
    latest.loc[:14, ["fiscal_year", "period_end", "filed_on"]] = [2024, pd.Timestamp("2024-12-31"), pd.NaT]
    latest.loc[15:19, "firm_id"] = [f"stranger {number}" for number in range(5)]
    load(workspace, aliases=pd.DataFrame({"alias": ["005930"], "firm_id": [latest.loc[0, "firm_id"]]}))
    latest.loc[0, "firm_id"], latest.loc[1, "currency"] = "005930", "krw"
    latest.loc[2, ["fiscal_year", "period_end"]] = [pd.NA, pd.Timestamp("2025-01-02")]
    latest.loc[3, "firm_id"] += "\u200b"
    latest.loc[20, "total_assets"] = -5.0
    latest.loc[21, latest.columns[latest.columns.get_loc("total_assets") + 1 :]] = np.nan
    return latest


def test_it_gives_what_score_gives_and_follows_the_champion(bank, app, reviewer, pdgate, tmp_path):
    lender, filings = lender_of(bank, app), varied_filings(bank)
    filings.to_csv(tmp_path / "filings.csv", index=False)
    steps = [
        (1, lambda: None),
        (2, lambda: reviewer.submit("/versions/2/approve", reason="Better")),
        (1, lambda: pdgate("rollback", "--reason", "Odd")),
    ]
    for version, step in steps:
        step()
        horizons = {"horizons": 2} if version == 2 else {}
        flags = [f"--{name}={value}" for name, value in horizons.items()]
        pdgate("score", tmp_path / "filings.csv", *flags, "--out", tmp_path / "scores.parquet")
        expected = jsonable(pd.read_parquet(tmp_path / "scores.parquet"))
        found = score(lender, jsonable(filings), **horizons)
        pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), rtol=1e-9, atol=0)
        assert [list(row) for row in found] == [list(row) for row in expected]
        assert {row["model_version"] for row in found} == {version}
        assert [place for place, row in enumerate(found) if row["pd"] is None] == [20, 21]
        assert score(lender, jsonable(filings[:1]))[0]["pd"] == pytest.approx(expected[0]["pd"], rel=1e-9)
    with open_store(bank) as store:
        store.client.set_registered_model_alias(store.model_name, "champion", "2")
    assert lender.get("/api/v1/champion").json()["version"] == 2


def test_it_follows_an_ingest_and_a_withdrawal(bank):
    lender, filing = lender_of(bank), [{**EXAMPLE_FILING, "fiscal_year": 2020}]
    assert not score(lender, filing)[0]["has_defaulted"]
    load(bank, defaults=pd.DataFrame({"firm_id": ["A17"], "default_date": ["2021-09-01"]}))
    assert score(lender, filing)[0]["status"] == "defaulted"
    Warehouse(bank).withdraw(4, "Another firm")
    assert not score(lender, filing)[0]["has_defaulted"]
    Warehouse(bank).withdraw(2, "Wrong file")
    assert (
        score(lender, filing)[0]["model_health"]
        == lender.get("/api/v1/champion").json()["health"]
        == "tainted"
    )


def test_it_holds_nothing_and_waits_for_no_lock(lender, unchanged_bank):
    expected = score(lender, [EXAMPLE_FILING])
    opener = "import duckdb, sys; duckdb.connect(sys.argv[1]).close()"
    subprocess.run([sys.executable, "-c", opener, unchanged_bank.warehouse_file], check=True)
    with ThreadPoolExecutor(4) as pool, unchanged_bank.lock("champion"), unchanged_bank.lock("warehouse"):
        scoring = [pool.submit(score, lender, [EXAMPLE_FILING]) for _ in range(3)]
        page = pool.submit(lender.get, "/versions/2")
        assert [answer.result(timeout=120) for answer in scoring] == [expected] * 3
        assert page.result(timeout=120).status_code == 200


@pytest.mark.parametrize(
    ("change", "field", "problem"),
    [
        ({"total_assets": "a lot"}, "filings[1].total_assets", "number"),
        ({"total_assets": True}, "filings[1].total_assets", "number"),
        ({"total_assets": float("inf")}, "filings[1].total_assets", "finite"),
        ({"total_asets": 5}, "filings[1].total_asets", "Not an input column"),
        ({"remark": "text"}, "filings[1].remark", "Not an input column"),
        ({"firm_id": " "}, "filings[1].firm_id", "string"),
        ({"name": "\ud800"}, "filings[1].name", "unicode"),
        ({"fiscal_year": None}, "filings[1].fiscal_year", "Give fiscal_year or period_end"),
        ({"fiscal_year": 2023.5}, "filings[1].fiscal_year", "integer"),
        ({"period_end": 20231231}, "filings[1].period_end", "2024-12-31"),
        ({"period_end": "2023-02-30"}, "filings[1].period_end", "date"),
    ],
)
def test_bad_input_names_its_field(lender, change, field, problem):
    body = json.dumps({"filings": [EXAMPLE_FILING, {**EXAMPLE_FILING, "firm_id": "B", **change}]})
    answer = lender.post("/api/v1/score", content=body, headers={"Content-Type": "application/json"})
    [found] = answer.json()["fields"]
    assert (answer.status_code, found["field"]) == (422, field) and problem in found["problem"]


def test_requests_that_cannot_be_used_at_all(lender):
    for body, named in (
        ({}, "filings"),
        ({"filings": []}, "filings"),
        ({"filings": [EXAMPLE_FILING], "version": 2}, "version"),
        ({"filings": [{**EXAMPLE_FILING, "total_assets": -1}]}, "total_assets is -1"),
        ({"filings": [EXAMPLE_FILING, EXAMPLE_FILING]}, "repeats firm A17"),
        ({"filings": [{"firm_id": "a"}] * 1001}, "at most 1,000"),
    ):
        answer = lender.post("/api/v1/score", json=body)
        assert (answer.status_code, named in answer.json()["error"]) == (422, True), answer.text
    json_type = {"Content-Type": "application/json"}
    assert lender.post("/api/v1/score", content="{", headers=json_type).json()["fields"][0]["field"] == "body"
    for too_large in (b" " * 5_000_001, iter([b" " * 3_000_000] * 2)):
        assert lender.post("/api/v1/score", content=too_large, headers=json_type).status_code == 413


def test_a_firms_ratings_are_those_of_the_command(lender, unchanged_bank, tmp_path):
    from pdgate.cli import main

    out, path = tmp_path / "ratings.parquet", f"/api/v1/firms/{quote(ODD_ID, safe='')}/ratings"
    assert main(["--home", str(unchanged_bank.home), "ratings", "--firm", ODD_ID, "--out", str(out)]) == 0
    issued, found = jsonable(pd.read_parquet(out)), lender.get(path).json()
    assert len(issued) == 2 and found["standing"] == found["ratings"][-1]
    assert found["ratings"] == [{name: row[name] for name in found["standing"]} for row in issued]
    assert lender.get(path, params={"on": "2023-06-01"}).json()["standing"] == found["ratings"][0]
    assert lender.get(path, params={"on": "2020-01-01"}).json() == {
        "firm_id": ODD_ID,
        "standing": None,
        "ratings": [],
    }
    assert lender.get(path, params={"on": date.today() + timedelta(1)}).json()["fields"][0]["field"] == "on"
    assert lender.get("/api/v1/firms/nobody/ratings").status_code == 404


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=lambda mode: mode.value)
@pytest.mark.parametrize(
    ("path", "method"), [("/api/v1/score", "POST"), ("/api/v1/firms/{firm_id}/ratings", "GET")]
)
def test_schemathesis_finds_no_server_error(lender, served, path, method, mode):
    schema = schemathesis.openapi.from_url(f"{served}/openapi.json")
    statuses = []

    @given(schema[path][method].as_strategy(generation_mode=mode))
    @settings(max_examples=25, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    def check(case):
        response = case.call(headers={"Authorization": lender.headers["Authorization"]})
        statuses.append(response.status_code)
        assert response.status_code < 500, response.text
        schema[path][method].validate_response(response)

    check()
    assert {200, 404, 422} & set(statuses), statuses
